package dev.trisync.internal.sfm.bundle;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.trisync.internal.LevenbergMarquardt;
import dev.trisync.internal.Workers;
import dev.trisync.internal.check.Discrepancy;
import dev.trisync.internal.cuda.StandIn;
import dev.trisync.internal.engine.Scheduler;
import dev.trisync.internal.host.VectorKernels;
import dev.trisync.internal.sfm.lens.FreeLens;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.solver.ConjugateGradients;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.sfm.CameraModel;
import dev.trisync.testing.Bundles;
import dev.trisync.testing.TestJobs;
import dev.trisync.testing.TestLenses;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

@ExtendWith(StandIn.class)
class CudaBundleTest extends BundleContract {
  private Scheduler scheduler;

  @BeforeEach
  void open() {
    scheduler = StandIn.scheduler();
  }

  @AfterEach
  void close() {
    if (scheduler != null) {
      scheduler.close();
    }
  }

  @Override
  protected BundleAdjuster adjuster() {
    return BundleAdjuster.on(TestJobs.on(scheduler));
  }

  private static Bundle shaken(MatchRecipe recipe) {
    Generated<Input.Matches> scene = recipe.noise(0.5).generate(1);
    return Bundle.triangulate(
        Bundles.shaken(Bundles.cameras(scene), 1e-3, 1), Bundles.tracks(scene));
  }

  private static Objective freeLenses(Bundle bundle) {
    return Objective.ofPoses(bundle.cameras(), 2)
        .withLenses(Bundles.free(bundle.cameras(), FreeLens.Terms.ALL));
  }

  @ParameterizedTest
  @EnumSource(CameraModel.class)
  void everyLensTakesTheStepsOfTheDefinition(CameraModel model) {
    double[] parameters =
        model.focalCount() == 0 ? new double[] {1600, 1200} : TestLenses.parameters(model);
    // A wrong slope of a small term would hide within the tolerances.
    for (int term = 6; term < parameters.length; term++) {
      parameters[term] *= 8;
    }
    Bundle start =
        shaken(new MatchRecipe(Layout.PLAZA.poses(6, 1)).points(40).lens(model, parameters));
    // A panorama's seam may lie on either side of a keypoint.
    for (int image = 0; image < 6 && model.focalCount() == 0; image++) {
      start.cameras().images().get(image).keypoints()[0] += image % 2 == 0 ? 1600 : -1600;
    }
    long launches = StandIn.get("launches");
    try (BundleWorkspace own = adjuster().open(start, freeLenses(start));
        BundleWorkspace defined = BundleAdjuster.reference().open(start, freeLenses(start))) {
      for (int step = 0; step < 2; step++) {
        assertThat(own.linearize()).isCloseTo(defined.linearize(), withinPercentage(1e-3));
        LevenbergMarquardt.Trial expected = defined.tryStep(1e-4);
        LevenbergMarquardt.Trial trial = own.tryStep(1e-4);
        assertThat(trial.cost()).isCloseTo(expected.cost(), withinPercentage(1e-3));
        assertThat(trial.cameraGain()).isCloseTo(expected.cameraGain(), withinPercentage(1e-1));
        assertThat(own.refit(trial)).isCloseTo(defined.refit(trial), withinPercentage(1e-3));
        own.accept();
        defined.accept();
      }
      assertThat(
              Discrepancy.relativeError(
                  own.bundle().cameras().lens(0).parameters(),
                  defined.bundle().cameras().lens(0).parameters()))
          .isBetween(0.0, 1e-6);
    }
    assertThat(StandIn.get("launches")).isGreaterThan(launches);
  }

  /** The ring has several groups, long lists and more threads' work than the grid has threads. */
  @ParameterizedTest
  @CsvSource({"false,48,7", "true,48,7", "false,120,13"})
  void conjugateGradientsTakeTheIterationsOfTheHost(boolean ownLenses, int images, int views) {
    Bundle shared =
        shaken(
            new MatchRecipe(Layout.RING, images)
                .points(200)
                .visibility((image, point) -> Math.floorMod(image - point, images) < views));
    Bundle start =
        ownLenses
            ? shared.withCameras(
                shared
                    .cameras()
                    .withLenses(
                        Collections.nCopies(images, shared.cameras().lens(0)),
                        IntStream.range(0, images).toArray()))
            : shared;
    Objective objective = freeLenses(start);
    try (Scheduler straining = images > 100 ? StandIn.sprawling() : StandIn.straining();
        BundleWorkspace own = BundleAdjuster.on(TestJobs.on(straining)).open(start, objective);
        CpuBundle host = new CpuBundle(start, objective, VectorKernels.blocks(), Workers.SERIAL);
        ConjugateGradients gradients =
            new ConjugateGradients(
                new BundleLayout(start, host.unknowns, Workers.SERIAL).pattern,
                host.unknowns.described(start.cameras()),
                Workers.SERIAL)) {
      assertThat(own.linearize()).isCloseTo(host.linearize(), withinPercentage(1e-6));
      LevenbergMarquardt.Trial expected =
          host.take(gradients.solve(host.reduce(1e-4), 0), gradients.iterations());
      LevenbergMarquardt.Trial trial = own.tryStep(1e-4);

      assertThat(trial.iterations()).isGreaterThan(8).isCloseTo(expected.iterations(), within(1));
      assertThat(trial.cameraGain()).isCloseTo(expected.cameraGain(), withinPercentage(1e-2));
      assertThat(trial.cost()).isCloseTo(expected.cost(), withinPercentage(0.1));
      assertThat(variance(own.samples(24)) / variance(gradients.samples(24))).isBetween(0.7, 1.4);
      assertThat(own.refit(trial)).isCloseTo(host.refit(expected), withinPercentage(0.1));
    }
  }

  /** Its matrix has several tiles, of which some are zero. */
  @Test
  void aSmallSystemIsSolvedAndSampledExactly() {
    Bundle start =
        shaken(
            new MatchRecipe(Layout.RING, 30)
                .points(120)
                .visibility((image, point) -> Math.floorMod(image - point, 30) < 5));
    try (BundleWorkspace own = adjuster().open(start, freeLenses(start));
        BundleWorkspace host = BundleAdjuster.cpu(Workers.SERIAL).open(start, freeLenses(start))) {
      own.linearize();
      LevenbergMarquardt.Trial trial = own.tryStep(1e-2);
      assertThat(trial.iterations()).isBetween(1, 2);
      assertThat(trial.cameraGain())
          .isCloseTo(host.tryStep(1e-2).cameraGain(), withinPercentage(1e-6));
      assertThat(variance(own.samples(24)) / variance(host.samples(24))).isBetween(0.7, 1.4);
    }
  }

  private static double variance(List<double[]> samples) {
    return samples.stream().flatMapToDouble(Arrays::stream).map(x -> x * x).average().orElseThrow();
  }

  @Test
  void aStepAllocatesNothingAndMovesAFewNumbers() {
    Bundle start = shaken(new MatchRecipe(Layout.RING, 12).points(60));
    try (BundleWorkspace workspace = adjuster().open(start, freeLenses(start))) {
      double cost = workspace.linearize();
      workspace.tryStep(1e-3); // The first comes down to be checked.
      long allocations = StandIn.get("allocations");
      long copied = StandIn.get("copied_bytes");
      long waits = StandIn.get("waits");
      assertThat(workspace.tryStep(1e-6).cost()).isLessThan(cost);
      workspace.accept();
      workspace.linearize();
      assertThat(StandIn.get("allocations")).isEqualTo(allocations);
      assertThat(StandIn.get("copied_bytes") - copied).isEqualTo(40);
      assertThat(StandIn.get("waits") - waits).isOne();
    }
  }
}
