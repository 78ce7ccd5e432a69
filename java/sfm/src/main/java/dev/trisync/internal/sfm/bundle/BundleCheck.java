package dev.trisync.internal.sfm.bundle;

import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.LevenbergMarquardt;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.SolvedStep;
import dev.trisync.internal.check.Discrepancy;
import dev.trisync.internal.check.StepCheck;
import dev.trisync.internal.geometry.FlatPoses;
import dev.trisync.internal.host.VectorKernels;
import dev.trisync.internal.job.DeviceMismatch;
import java.util.Arrays;
import java.util.BitSet;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/** The host's checks of an adjustment on a GPU. Each fails with a {@link DeviceMismatch}. */
record BundleCheck(Bundle start, CameraUnknowns unknowns, Workers workers) {
  /** Of a cost, where a point without parallax may move by rounding alone. */
  private static final double TOLERANCE = 0.01;

  /** Takes the first step again for the tracks of a few frames, and moves all the cameras. */
  void firstStep(double damping, LevenbergMarquardt.Trial trial, SolvedStep step, Bundle moved) {
    CameraSet cameras = start.cameras();
    CameraSet expected = unknowns.moved(cameras, step.unknowns());
    DeviceMismatch.unless(
        expected != null
            && Discrepancy.relativeError(numbers(moved.cameras()), numbers(expected)) <= 1e-9
            && isClose(trial.cameraGain(), step.gain(), TOLERANCE),
        "the cameras after a step");

    int[] seeing =
        IntStream.range(0, cameras.size())
            .filter(image -> unknowns.blocks(image).length > 0)
            .toArray();
    int[] images = StepCheck.sample(seeing.length).map(at -> seeing[at]).toArray();
    BitSet frames = new BitSet();
    Arrays.stream(images).forEach(image -> frames.set(cameras.frameOf()[image]));
    IntPredicate sampled = image -> frames.get(cameras.frameOf()[image]);
    int[] tracks =
        IntStream.range(0, start.tracks().count())
            .filter(track -> start.tracks().isSeenBy(track, sampled))
            .toArray();
    try (CpuBundle host =
        new CpuBundle(
            start.select(tracks, workers), unknowns.objective, VectorKernels.blocks(), workers)) {
      double[] x = new double[BLOCK * host.unknowns.blockCount()];
      for (int image : seeing) {
        int[] blocks = host.unknowns.blocks(image);
        for (int slot = 0; slot < blocks.length; slot++) {
          System.arraycopy(
              step.unknowns(),
              BLOCK * unknowns.blocks(image)[slot],
              x,
              BLOCK * blocks[slot],
              BLOCK);
        }
      }
      StepCheck.require(
          host.reduce(damping),
          Arrays.stream(images).map(image -> host.unknowns.blocks(image)[0]).toArray(),
          0,
          x,
          step,
          unknowns.negligibleGain());
      host.take(x, 0);
      host.accept();
      double scale = unknowns.objective.scale();
      DeviceMismatch.unless(
          isClose(
              moved.select(tracks, workers).cost(scale, workers),
              host.bundle().cost(scale, workers),
              TOLERANCE),
          "the points after a step");
    }
  }

  void cost(Bundle state, double claimed) {
    double own =
        state.cost(unknowns.objective.scale(), workers)
            + unknowns.priors(state.cameras(), (blocks, slopes, residual) -> {});
    DeviceMismatch.unless(isClose(claimed, own, TOLERANCE / 10), "the cost of the adjustment");
  }

  private boolean isClose(double claimed, double own, double tolerance) {
    return Math.abs(claimed - own) <= tolerance * Math.abs(own) + unknowns.negligibleGain();
  }

  private static double[] numbers(CameraSet cameras) {
    return FlatPoses.of(cameras.placedPoses());
  }
}
