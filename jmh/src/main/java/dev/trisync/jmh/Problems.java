package dev.trisync.jmh;

import dev.trisync.Precision;
import dev.trisync.Solution;
import dev.trisync.internal.check.Discrepancy;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.evaluate.Scores;
import dev.trisync.internal.geometry.Pose;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** The inputs of the benchmarks, and the checks of their answers. Every check fails on NaN. */
final class Problems {
  /** The share of triplets in the paper's largest run. */
  static final double OBSERVED = 0.943;

  static final double NOISE = 0.005;

  /** The mean error allowed on the 40 m plaza: a fifth of that of {@link #disturbed} poses. */
  static final double METRES = 0.3;

  private Problems() {}

  static RandomProblem blocks(int cameras, Precision precision) {
    return RandomProblem.of(cameras, OBSERVED, NOISE, 0, precision, 1);
  }

  /** A start that fails {@link #requirePoses}, so that doing nothing does not pass. */
  static List<Pose> disturbed(List<Pose> poses) {
    SplittableRandom random = new SplittableRandom(2);
    return poses.stream()
        .map(
            pose ->
                pose.moved(RandomProblem.gaussian(random, 0.02), RandomProblem.gaussian(random, 1)))
        .toList();
  }

  static void require(String what, double error, double tolerance) {
    if (!(error <= tolerance)) {
      throw new IllegalStateException(
          what + " is wrong: its error is " + error + ", and may be " + tolerance);
    }
  }

  static void requireClose(String what, double[] actual, double[] expected, Precision precision) {
    require(
        what,
        Discrepancy.relativeError(actual, expected),
        precision == Precision.F32 ? 1e-3 : 1e-9);
  }

  static void requirePoses(String what, List<Pose> poses, List<Pose> truth) {
    require("the count of " + what, Math.abs(poses.size() - truth.size()), 0);
    require(what, meanError(poses, truth), METRES);
  }

  static void requireSolved(Solution solution, List<Pose> truth) {
    requirePoses(
        "the solution",
        solution.cameras().stream().map(camera -> Pose.nearest(camera.matrix())).toList(),
        truth);
  }

  /** The mean distance from the true centres, after a similarity. */
  static double meanError(List<Pose> poses, List<Pose> truth) {
    return Scores.afterSimilarity(numbered(poses), numbered(truth)).location().mean();
  }

  static <T> Map<Integer, T> numbered(List<T> items) {
    return IntStream.range(0, items.size()).boxed().collect(Collectors.toMap(at -> at, items::get));
  }
}
