package dev.trisync.internal.cuda;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.Precision;
import dev.trisync.ProgressListener;
import dev.trisync.SyncOptions;
import dev.trisync.TrisyncException;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.GpuStages;
import dev.trisync.internal.backend.SmallScene;
import dev.trisync.internal.check.Discrepancy;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.engine.Scheduler;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.refine.PoseRefiner;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.BundleAdjuster;
import dev.trisync.internal.sfm.bundle.Objective;
import dev.trisync.internal.sfm.pairs.PairEstimator;
import dev.trisync.internal.sfm.pairs.Rays;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairGeometry;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.internal.sfm.triplets.TripletEstimator;
import dev.trisync.internal.sync.Synchronizer;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.testing.Bundles;
import dev.trisync.testing.Scenes;
import dev.trisync.testing.TestJobs;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Function;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A failure at each call in turn, in each stage of a {@link GpuStages}. */
@ExtendWith(StandIn.class)
class StageFailuresTest {
  private static final Generated<Input.Matches> SCENE =
      new MatchRecipe(Layout.SPHERE, 3).points(24).generate(1);
  private static final RandomProblem PROBLEM = RandomProblem.of(4, 1, 0.01, 0, Precision.F32, 1);
  private static final SyncOptions SHORT = SyncOptions.defaults().withIterations(1);

  enum Work {
    TRIPLETS,
    SMALL_SCENE,
    LARGE_SCENE,
    REFINEMENT,
    ADJUSTMENT
  }

  private static Function<Job, double[]> prepare(Work work) {
    return switch (work) {
      case TRIPLETS -> {
        Rays rays = Rays.of(SCENE.input(), Workers.SERIAL);
        ViewGraph<PairGeometry> pairs =
            PairEstimator.estimate(rays, ViewGraph.of(rays.scene()), 1, TestJobs.cpu());
        yield job ->
            new TripletEstimator(pairs, rays, 1, Precision.F32, job)
                .estimate(1)
                .triplets()
                .get(0)
                .information();
      }
      case SMALL_SCENE -> job -> synchronize(PROBLEM, job);
      case LARGE_SCENE -> {
        List<Pose> poses = Scenes.line(SmallScene.MOST_CAMERAS + 1, 1);
        RandomProblem strip =
            new RandomProblem(poses, Scenes.blocks(Scenes.strip(poses, 2, 0.01, 1)));
        yield job -> synchronize(strip, job);
      }
      case REFINEMENT ->
          job -> {
            try (PoseRefiner refiner =
                PoseRefiner.on(
                    job,
                    RandomProblem.measure(PROBLEM.poses(), 1, 0.01, 0, new SplittableRandom(1)),
                    false)) {
              return new double[] {refiner.assess(PROBLEM.poses(), 1).deviations().size()};
            }
          };
      case ADJUSTMENT -> {
        Bundle start = Bundles.truth(SCENE);
        yield job ->
            BundleAdjuster.on(job)
                .adjust(start, Objective.ofPoses(start.cameras(), 2), 1, 0, 1)
                .bundle()
                .landmarks();
      }
    };
  }

  private static double[] synchronize(RandomProblem problem, Job job) {
    return Synchronizer.run(problem.blocks(), problem.cameras(), SHORT, job, () -> {}).cameras();
  }

  private static double[] run(Function<Job, double[]> work, long failingCall) {
    try (Scheduler scheduler = StandIn.scheduler()) {
      StandIn.configure("fail_call", failingCall == 0 ? 0 : StandIn.get("calls") + failingCall);
      try {
        return Scheduler.await(scheduler.submit(() -> 0, work, ProgressListener.NONE, null));
      } finally {
        assertThat(scheduler.metrics().reservedBytes()).isZero();
      }
    } finally {
      StandIn.configure("fail_call", 0);
    }
  }

  @ParameterizedTest
  @EnumSource(Work.class)
  void leaksNothingAndGivesNoWrongAnswer(Work kind) {
    StandIn.configure("ptx", 1);
    Function<Job, double[]> work = prepare(kind);
    long[] calls = new long[1];
    double[] expected =
        run(
            job -> {
              long start = StandIn.get("calls");
              double[] result = work.apply(job);
              calls[0] = StandIn.get("calls") - start;
              return result;
            },
            0);
    int failures = 0;
    for (long call = 1; call <= calls[0]; call++) {
      try {
        assertThat(Discrepancy.relativeError(run(work, call), expected)).isZero();
      } catch (TrisyncException e) {
        assertThat(e.kind())
            .isIn(TrisyncException.Kind.OUT_OF_MEMORY, TrisyncException.Kind.UNAVAILABLE);
        failures++;
      }
      StandIn.assertNothingLives("after a failure at call " + call);
    }
    assertThat(failures).isGreaterThan(10);
  }
}
