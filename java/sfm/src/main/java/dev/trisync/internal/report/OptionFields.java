package dev.trisync.internal.report;

import dev.trisync.SyncOptions;
import dev.trisync.sfm.MapperOptions;
import java.util.Arrays;
import java.util.Locale;

/** Options as summary.json has them. */
public final class OptionFields {
  private OptionFields() {}

  /** Every option that bears on the result, with the values spelt as on the command line. */
  public static Fields of(MapperOptions options) {
    SyncOptions sync = options.sync();
    Fields fields =
        new Fields()
            .with("method", options.isPaper() ? "paper" : "default")
            .with("precision", spelling(sync.precision()))
            .with("projection", spelling(sync.projection()))
            .with("start", spelling(sync.start()))
            .with("refine", spelling(options.refine()))
            .with("intrinsics", spelling(options.intrinsics()))
            .with("principal_point", spelling(options.principalPoint()))
            .with("sensors", spelling(options.sensors()))
            .with("priors", options.priors())
            .with("calibrated", sync.calibrated())
            .with("iterations", sync.iterations())
            .with("tolerance", sync.tolerance())
            .with("seed", sync.seed())
            .with("group_size", sync.groupSize())
            .with("ste_alpha", sync.steAlpha())
            .with("ste_gamma", sync.steGamma())
            .with("min_observed", options.minObserved())
            .with("triplets_per_camera", options.tripletsPerCamera())
            .with("frame", spelling(options.frame()))
            .with("hold_poses", options.holdPoses())
            .with("export", options.export().stream().map(OptionFields::spelling).toList())
            .with("min_triangulation_angle", options.minTriangulationAngle())
            .with("max_reprojection_error", options.maxReprojectionError());
    options.priorsFile().ifPresent(file -> fields.put("priors_file", file.toString()));
    options
        .priorDeviations()
        .ifPresent(
            metres -> fields.put("prior_deviations", Arrays.stream(metres).boxed().toList()));
    options.from().ifPresent(model -> fields.put("from", model.toString()));
    options.imageList().ifPresent(file -> fields.put("image_list", file.toString()));
    return fields;
  }

  /** A constant as the value of a flag, such as "hosvd-ht". */
  public static String spelling(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
