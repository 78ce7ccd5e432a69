package dev.trisync.internal.sfm.bundle;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.trisync.internal.LevenbergMarquardt;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.backend.FlatBundle;
import dev.trisync.internal.check.SelfTest;
import dev.trisync.internal.cuda.StandIn;
import dev.trisync.internal.engine.Scheduler;
import dev.trisync.internal.sfm.lens.FreeLens;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.sfm.CameraModel;
import dev.trisync.testing.Bundles;
import dev.trisync.testing.TestJobs;
import dev.trisync.testing.TestLenses;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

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
    Bundle start =
        shaken(new MatchRecipe(Layout.PLAZA.poses(6, 1)).points(40).lens(model, parameters));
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
              SelfTest.relativeError(
                  own.bundle().cameras().lens(0).parameters(),
                  defined.bundle().cameras().lens(0).parameters()))
          .isBetween(0.0, 1e-6);
    }
    assertThat(StandIn.get("launches")).isGreaterThan(launches);
  }

  /** The ring's matrix has several tiles of which some are zero. */
  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void bothSolversStepAndSampleAsTheHostDoes(boolean factors) {
    Bundle start = shaken(new MatchRecipe(Layout.RING, 30).points(60));
    Objective objective = freeLenses(start);
    int samples = 24;
    try (Backend backend = StandIn.backend();
        FlatBundle.Resident own =
            StandIn.stages(backend, factors)
                .open(new BundleArrays(start, objective).flatten(Workers.SERIAL));
        BundleWorkspace host = BundleAdjuster.cpu(Workers.SERIAL).open(start, objective)) {
      assertThat(own.linearize()).isCloseTo(host.linearize(), withinPercentage(1e-6));
      assertThat(own.tryStep(1e-2).cameraGain())
          .isCloseTo(host.tryStep(1e-2).cameraGain(), withinPercentage(factors ? 1e-4 : 1e-2));
      // Conjugate gradients count the diagonal's part of the variance twice.
      assertThat(variance(own.samples(samples)) / variance(host.samples(samples)))
          .isBetween(factors ? 0.7 : 0.4, factors ? 1.4 : 2.2);
    }
  }

  private static double variance(List<double[]> samples) {
    return samples.stream().flatMapToDouble(Arrays::stream).map(x -> x * x).average().orElseThrow();
  }

  @Test
  void aStepAllocatesNothingAndMovesAFewNumbers() {
    Bundle start = shaken(new MatchRecipe(Layout.RING, 12).points(60));
    try (BundleWorkspace workspace = adjuster().open(start, freeLenses(start))) {
      long allocations = StandIn.get("allocations");
      long copied = StandIn.get("copied_bytes");
      double cost = workspace.linearize();
      var trial = workspace.tryStep(1e-6);
      assertThat(trial.predictedGain()).isPositive();
      assertThat(workspace.refit(trial)).isLessThan(cost);
      workspace.accept();
      assertThat(StandIn.get("allocations")).isEqualTo(allocations);
      assertThat(StandIn.get("copied_bytes") - copied).isEqualTo(40);
    }
  }
}
