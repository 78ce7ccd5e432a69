package dev.trisync.internal.cuda;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.Engine;
import dev.trisync.EngineOptions;
import dev.trisync.Precision;
import dev.trisync.Projection;
import dev.trisync.Start;
import dev.trisync.SyncOptions;
import dev.trisync.TrisyncException;
import dev.trisync.internal.access.EngineAccess;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.engine.Scheduler;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.SceneSize;
import dev.trisync.internal.report.Run;
import dev.trisync.internal.route.Piece;
import dev.trisync.internal.sfm.pipeline.Pipeline;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.sfm.Mapper;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.sfm.Scene;
import dev.trisync.testing.TestJobs;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A card on which one kernel computes wrongly. No job may return a wrong result in silence. */
@ExtendWith(StandIn.class)
class CorruptionTest {
  private static final Scene MATCHES =
      new MatchRecipe(Layout.PLAZA, 12)
          .points(120)
          .noise(0.5)
          .visibility((image, point) -> Math.floorMod(image - point, 12) < 6)
          .generate(1)
          .input();

  enum Work {
    MATCHES_TO_MODEL,
    MATCHES_TO_TRIPLETS,
    SMALL_SCENE,
    STREAMED,
    UNREFINED,
    DENSE
  }

  @BeforeEach
  void runPtx() {
    StandIn.configure("ptx", 1);
  }

  private static Scene blocks(int cameras, double observed) {
    return new Input.TrifocalBlocks(
        RandomProblem.of(cameras, observed, 0.005, 0.05, Precision.F32, 1).blocks());
  }

  private static Function<Engine, Run> job(Work work) {
    Scene scene =
        switch (work) {
          case MATCHES_TO_MODEL, MATCHES_TO_TRIPLETS -> MATCHES;
          case SMALL_SCENE -> blocks(12, 0.9);
          case STREAMED, UNREFINED -> blocks(33, 0.35);
          case DENSE -> blocks(7, 1);
        };
    MapperOptions usual = MapperOptions.defaults().withTripletsPerCamera(3);
    MapperOptions options =
        switch (work) {
          case MATCHES_TO_TRIPLETS -> usual.withRefine(MapperOptions.Refine.TRIPLETS);
          case UNREFINED -> usual.withRefine(MapperOptions.Refine.NONE);
          case DENSE ->
              usual
                  .withRefine(MapperOptions.Refine.NONE)
                  .withSync(
                      SyncOptions.defaults()
                          .withProjection(Projection.HORSTE)
                          .withStart(Start.RANDOM)
                          .withIterations(3));
          default -> usual;
        };
    return engine -> (Run) Mapper.on(engine).reconstruct(scene, options);
  }

  private static Run onCard(Function<Engine, Run> job) {
    try (Engine engine = EngineAccess.assemble(StandIn.straining(), Piece::solveHere)) {
      return job.apply(engine);
    }
  }

  @ParameterizedTest
  @EnumSource(Work.class)
  void underCudaAJobFailsOrIsRight(Work work) {
    Function<Engine, Run> job = job(work);
    List<String> unused = new ArrayList<>();
    List<Long> before = StandIn.kernels().stream().map(StandIn::launchesOf).toList();
    Run sound = onCard(job);
    StandIn.kernels().stream()
        .filter(name -> StandIn.launchesOf(name) == before.get(StandIn.kernels().indexOf(name)))
        .forEach(unused::add);
    assertThat(sound.deviceChecked()).contains(true);
    List<String> kernels = StandIn.kernels();
    List<String> caught = new ArrayList<>();
    for (int kernel = 0; kernel < kernels.size(); kernel++) {
      if (!unused.contains(kernels.get(kernel))) {
        StandIn.configure("corrupt", kernel + 1);
        try {
          Run run = onCard(job);
          assertThat(StandIn.distance(run.solution(), sound.solution()))
              .as(kernels.get(kernel))
              .isBetween(0.0, 2e-3);
        } catch (TrisyncException e) {
          assertThat(e.kind())
              .as("%s: %s", kernels.get(kernel), e)
              .isEqualTo(TrisyncException.Kind.UNAVAILABLE);
          assertThat(e).hasMessageContaining("does not confirm");
          caught.add(kernels.get(kernel));
        }
      }
    }
    assertThat(caught).isNotEmpty();
  }

  private static Run underAuto(Scheduler scheduler) {
    Job job = TestJobs.on(scheduler);
    job.offload().expect(new SceneSize.Saving(3600, 0));
    MapperOptions options = MapperOptions.defaults().withTripletsPerCamera(3);
    return Run.of(Pipeline.solve((Input) MATCHES, options, job, Piece::solveHere), options, job, 0);
  }

  private static void corrupt(String kernel) {
    StandIn.configure("corrupt", 1 + StandIn.kernels().indexOf(kernel));
  }

  @Test
  void autoTestsACardOnceAndDoesAWrongStageAgainOnTheCpu(@TempDir Path cache) {
    System.setProperty("trisync.cache", cache.toString());
    Run expected;
    corrupt("bundle_move_f64");
    try (Scheduler scheduler = Scheduler.open(EngineOptions.defaults())) {
      expected = underAuto(scheduler);
      assertThat(expected.deviceChecked()).as("it failed its self-test").isEmpty();
    }
    corrupt("none");
    try (Scheduler scheduler = Scheduler.open(EngineOptions.defaults())) {
      assertThat(underAuto(scheduler).deviceChecked()).contains(true);
    }
    corrupt("bundle_move_f64");
    try (Scheduler scheduler = Scheduler.open(EngineOptions.defaults())) {
      Run run = underAuto(scheduler);
      assertThat(run.deviceChecked()).as("the pass is remembered").contains(false);
      assertThat(run.backend()).isEqualTo("cpu");
      assertThat(StandIn.distance(run.solution(), expected.solution())).isBetween(0.0, 1e-3);
      assertThat(underAuto(scheduler).deviceChecked()).as("later jobs keep away").isEmpty();
    }
  }
}
