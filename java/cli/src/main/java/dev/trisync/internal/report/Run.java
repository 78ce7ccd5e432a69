package dev.trisync.internal.report;

import dev.trisync.SyncOptions;
import dev.trisync.internal.pipeline.SolveOptions;
import dev.trisync.internal.scene.Model;
import dev.trisync.internal.scene.Reconstruction;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One finished run.
 *
 * @param input where the scene came from
 * @param seconds by stage, then "total"
 * @param accuracy of the largest component, if there was a reference
 */
public record Run(
    String input,
    Device device,
    SolveOptions options,
    Reconstruction scene,
    Map<String, Double> seconds,
    @Nullable Accuracy accuracy) {
  /** The outcome in a sentence. */
  public String headline() {
    int models = scene.placement().components().size();
    return String.format(
        Locale.ROOT,
        "Placed %d of %d cameras%s from %d triplets%s.",
        scene.names().size() - scene.placement().dropped().size(),
        scene.names().size(),
        models > 1 ? ", in " + models + " components," : "",
        scene.triplets(),
        device.timed() ? String.format(Locale.ROOT, " in %.2f s", seconds.get("total")) : "");
  }

  /** What summary.json and the report say beyond the reconstruction and the times. */
  public Fields particulars() {
    var pointErrors =
        scene.models().stream()
            .flatMap(model -> model.points().stream())
            .mapToDouble(Model.Point::error)
            .summaryStatistics();
    Fields fields =
        new Fields()
            .with("version", Resources.version())
            .with("input", input)
            .with("device", device.description())
            .with("options", fields(options));
    if (pointErrors.getCount() > 0) {
      fields
          .with("points", pointErrors.getCount())
          .with("reprojection_error", pointErrors.getAverage());
    }
    return accuracy == null ? fields : fields.with("errors", accuracy.figures());
  }

  /** Every option that bears on the result, with the values spelt as on the command line. */
  public static Fields fields(SolveOptions options) {
    SyncOptions sync = options.sync();
    return new Fields()
        .with("method", options.paper() ? "paper" : "default")
        .with("precision", spelling(sync.precision()))
        .with("projection", spelling(sync.projection()))
        .with("start", spelling(sync.start()))
        .with("refine", spelling(options.refine()))
        .with("calibrated", sync.calibrated())
        .with("iterations", sync.iterations())
        .with("tolerance", sync.tolerance())
        .with("seed", sync.seed())
        .with("group_size", sync.groupSize())
        .with("ste_alpha", sync.steAlpha())
        .with("ste_gamma", sync.steGamma())
        .with("min_observed", options.minObserved())
        .with("triplets_per_camera", options.tripletsPerCamera());
  }

  /** A constant as the value of a flag, such as "hosvd-ht". */
  public static String spelling(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
