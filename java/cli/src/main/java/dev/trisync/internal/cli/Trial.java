package dev.trisync.internal.cli;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.report.Accuracy;
import dev.trisync.internal.report.Cameras;
import dev.trisync.internal.report.Fields;
import dev.trisync.internal.report.OptionFields;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.sfm.Mapper;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.sfm.Reconstruction;
import dev.trisync.sfm.Scene;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One method on one generated scene, and how it went.
 *
 * @param figures by column; one that the trial did not come to is absent
 * @param bug what it met, if that was no failure of the data or of the machine
 */
record Trial(Map<String, Object> figures, @Nullable Throwable bug) {
  /** The last one is free text. */
  static final List<String> COLUMNS =
      List.of(
          "verdict",
          "placed_share",
          "location_mean",
          "location_median",
          "rotation_mean",
          "rotation_median",
          "relative_error",
          "iterations",
          "seconds",
          "error");

  static Trial run(Mapper mapper, Generated<Scene> scene, MapperOptions options) {
    Reconstruction run = mapper.reconstruct(scene.input(), options);
    // Only blocks are generated with intrinsics that the poses leave out.
    boolean projective =
        !options.sync().calibrated() && scene.input() instanceof Input.TrifocalBlocks;
    Accuracy accuracy =
        Cameras.of(run, options.sync().calibrated())
            .against(new Cameras(projective ? Map.of() : scene.poses(), scene.matrices()), false);
    Fields figures = accuracy.figures();
    double error =
        Objects.requireNonNull(accuracy.errors().get(projective ? "matrix" : "location")).mean();
    return new Trial(
        figures
            .with("verdict", OptionFields.spelling(run.verdict()))
            .with("placed_share", accuracy.names().size() / (double) accuracy.cameras())
            .with("relative_error", projective ? error : error / radius(scene.poses().values()))
            .with("iterations", run.solution().iterations())
            .with("seconds", Objects.requireNonNull(run.solution().seconds().get("total"))),
        null);
  }

  /** The root mean square of the cameras' distances from their middle. */
  private static double radius(Collection<Pose> poses) {
    Vec3 middle = Poses.mean(Poses.centres(poses));
    return Math.sqrt(
        poses.stream()
            .mapToDouble(pose -> Math.pow(pose.centre().distance(middle), 2))
            .average()
            .orElseThrow());
  }

  static Trial failed(Throwable failure) {
    return new Trial(
        Map.of("verdict", "failed", "error", ExitCode.message(failure).replaceAll("\\p{Cc}+", " ")),
        ExitCode.of(failure) == ExitCode.BUG ? failure : null);
  }

  /** A cell for each column. Single precision is more than any figure means. */
  List<String> cells() {
    return COLUMNS.stream()
        .map(column -> figures.getOrDefault(column, ""))
        .map(
            figure ->
                figure instanceof Double number
                    ? Float.toString(number.floatValue())
                    : figure.toString())
        .toList();
  }
}
