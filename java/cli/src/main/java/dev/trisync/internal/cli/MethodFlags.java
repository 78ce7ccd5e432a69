package dev.trisync.internal.cli;

import dev.trisync.Precision;
import dev.trisync.Projection;
import dev.trisync.Start;
import dev.trisync.SyncOptions;
import dev.trisync.internal.report.Fields;
import dev.trisync.internal.report.OptionFields;
import dev.trisync.sfm.MapperOptions;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that say how to solve. One that is not given keeps the value of the method. */
final class MethodFlags {
  enum Method {
    DEFAULT,
    PAPER
  }

  @Option(
      names = "--method",
      paramLabel = "NAME",
      description = "default, or paper: the pipeline as published. Other flags override its parts.")
  Method method = Method.DEFAULT;

  @Option(names = "--precision", paramLabel = "NAME", description = "f32 (default) or f64.")
  Precision precision = Precision.F32;

  @Option(
      names = "--projection",
      paramLabel = "NAME",
      description = "streaming (default), hosvd, hosvd-ht or horste.")
  @Nullable Projection projection;

  @Option(
      names = "--start",
      paramLabel = "NAME",
      description = "auto (default), seeded, cold or random.")
  @Nullable Start start;

  @Option(
      names = "--refine",
      paramLabel = "NAME",
      description = "auto (default: the most that the input allows), bundle, triplets or none.")
  MapperOptions.@Nullable Refine refine;

  @Option(
      names = "--intrinsics",
      paramLabel = "NAME",
      description =
          "auto (default: a stated lens is refined where the matches disagree with it), fixed, refine, fixed-focal or fixed-distortion.")
  MapperOptions.@Nullable Intrinsics intrinsics;

  @Option(
      names = "--principal-point",
      paramLabel = "NAME",
      description = "auto (default: refined where the matches ask for it), fixed or refine.")
  MapperOptions.@Nullable Freedom principalPoint;

  @Option(
      names = "--sensors",
      paramLabel = "NAME",
      description = "The same for the stated poses of a rig's sensors.")
  MapperOptions.@Nullable Freedom sensors;

  @Option(
      names = "--priors",
      description =
          "Use the position priors of a COLMAP database. The result is then in their frame, in metres.")
  boolean priors;

  @Option(
      names = "--uncalibrated",
      description = "Stop at projective cameras, in cameras-projective.txt.")
  boolean uncalibrated;

  @Option(
      names = "--iterations",
      paramLabel = "N",
      description = "The most iterations of the synchronization.")
  @Nullable Integer iterations;

  @Option(
      names = "--tolerance",
      paramLabel = "X",
      description = "Stop at a step of this share of the residual. 0 runs all N.")
  @Nullable Double tolerance;

  @Option(names = "--seed", paramLabel = "N", description = "Of all random choices.")
  @Nullable Long seed;

  @Option(
      names = "--group-size",
      paramLabel = "N",
      description = "Synchronize overlapping groups of N cameras, then merge them.")
  @Nullable Integer groupSize;

  @Option(
      names = "--triplets-per-camera",
      paramLabel = "N",
      description = "The budget of triplets to estimate from matches or pairs.")
  @Nullable Integer tripletsPerCamera;

  @Option(
      names = "--min-observed",
      paramLabel = "SHARE",
      description = "Keep a subset of cameras that each have this share of their blocks observed.")
  @Nullable Double minObserved;

  @Option(
      names = "--ste-alpha",
      paramLabel = "X",
      description = "horste: the regularization of Tyler's estimator.")
  @Nullable Double steAlpha;

  @Option(
      names = "--ste-gamma",
      paramLabel = "X",
      description = "horste: the shrinkage of the trailing eigenvalues, in (0, 1].")
  @Nullable Double steGamma;

  @Option(
      names = "--strict",
      description = "Exit with 5 if a result is doubtful. It is still written.")
  boolean strict;

  /** The exit code of a result that was written. */
  int exitCode(boolean sound) {
    return strict && !sound ? ExitCode.DOUBTFUL : ExitCode.DONE;
  }

  /** Fails on a value out of range. */
  MapperOptions options() {
    return over(method == Method.PAPER ? MapperOptions.paper() : MapperOptions.defaults());
  }

  /** Text that differs whenever the options for one input would. */
  String signature() {
    // The parts that the paper's method chooses by the input are told apart from those given.
    Fields fields = OptionFields.of(over(MapperOptions.defaults()));
    // Options that came after release 1 count only where they are set, so its batches resume.
    fields.remove("intrinsics", "auto");
    fields.remove("principal_point", "auto");
    fields.remove("sensors", "auto");
    fields.remove("priors", false);
    List.of("frame", "hold_poses", "export", "min_triangulation_angle", "max_reprojection_error")
        .forEach(fields::remove);
    return fields.toString()
        + Arrays.asList(method, projection, start, refine, iterations, tolerance, minObserved);
  }

  private MapperOptions over(MapperOptions base) {
    SyncOptions sync = base.sync().withPrecision(precision).withCalibrated(!uncalibrated);

    sync = override(sync, start, SyncOptions::withStart);
    sync = override(sync, iterations, SyncOptions::withIterations);
    sync = override(sync, tolerance, SyncOptions::withTolerance);
    sync = override(sync, seed, SyncOptions::withSeed);
    sync = override(sync, groupSize, SyncOptions::withGroupSize);
    sync = override(sync, steAlpha, SyncOptions::withSteAlpha);
    sync = override(sync, steGamma, SyncOptions::withSteGamma);
    MapperOptions options =
        override(base.withSync(sync).withPriors(priors), projection, MapperOptions::withProjection);
    options = override(options, refine, MapperOptions::withRefine);
    options = override(options, intrinsics, MapperOptions::withIntrinsics);
    options = override(options, principalPoint, MapperOptions::withPrincipalPoint);
    options = override(options, sensors, MapperOptions::withSensors);
    options = override(options, minObserved, MapperOptions::withMinObserved);
    return override(options, tripletsPerCamera, MapperOptions::withTripletsPerCamera);
  }

  static <O, T> O override(O options, @Nullable T value, BiFunction<O, T, O> setter) {
    return value == null ? options : setter.apply(options, value);
  }
}
