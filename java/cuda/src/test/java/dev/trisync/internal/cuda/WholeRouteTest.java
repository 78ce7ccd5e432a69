package dev.trisync.internal.cuda;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.BackendChoice;
import dev.trisync.Engine;
import dev.trisync.EngineOptions;
import dev.trisync.Precision;
import dev.trisync.SyncOptions;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.engine.Scheduler;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.refine.PoseRefiner;
import dev.trisync.internal.report.Run;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Mapper;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.sfm.Scene;
import dev.trisync.testing.Scenes;
import dev.trisync.testing.SharedData;
import dev.trisync.testing.TestJobs;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The default route from matches to a model, with every stage on the device. */
@ExtendWith(StandIn.class)
class WholeRouteTest {
  private static Run solve(BackendChoice backend, Scene scene, MapperOptions options) {
    try (Engine engine = Engine.open(EngineOptions.defaults().withBackend(backend))) {
      return (Run) Mapper.on(engine).reconstruct(scene, options);
    }
  }

  private static void assertAgrees(
      Scene scene, MapperOptions.Intrinsics intrinsics, Precision precision) {
    MapperOptions options =
        MapperOptions.defaults()
            .withIntrinsics(intrinsics)
            .withSync(SyncOptions.defaults().withPrecision(precision));
    long handles = StandIn.get("library_handles");
    Run expected = solve(BackendChoice.REFERENCE, scene, options);
    Run actual = solve(BackendChoice.CUDA, scene, options);

    assertThat(StandIn.distance(actual.solution(), expected.solution()))
        .isBetween(0.0, precision == Precision.F32 ? 1e-3 : 1e-5);
    assertThat(actual.solution().cameras()).hasSameSizeAs(actual.names());
    assertThat(List.of(actual, expected))
        .allSatisfy(
            run -> {
              assertThat(run.backendStages())
                  .containsExactly("triplets", "synchronize", "refine", "adjust");
              assertThat(run.backendSeconds()).isStrictlyBetween(0.0, run.seconds().get("total"));
            });
    assertThat(StandIn.get("library_handles")).isEqualTo(handles);
  }

  @ParameterizedTest
  @EnumSource(Precision.class)
  void fountainAgreesWithTheReference(Precision precision) {
    StandIn.configure("ptx", 1);
    assertAgrees(
        Scene.read(SharedData.require("data/colmap/fountain-p11.db")),
        MapperOptions.Intrinsics.AUTO,
        precision);
  }

  @ParameterizedTest
  @CsvSource({"F32,0", "F64,1"})
  void aSceneWithAFreeLensAgreesWithTheReference(Precision precision, int ptx) {
    StandIn.configure("ptx", ptx);
    Scene scene =
        new MatchRecipe(Layout.PLAZA, 8)
            .points(150)
            .noise(0.5)
            .lens(CameraModel.SIMPLE_RADIAL, 1200, 800, 600, -0.1)
            .generate(1)
            .input();
    assertAgrees(scene, MapperOptions.Intrinsics.REFINE, precision);
  }

  /** The adjustment would hide a wrong refinement. */
  @ParameterizedTest
  @ValueSource(ints = {0, 1})
  void posesFitTripletsAsOnTheHost(int ptx) {
    StandIn.configure("ptx", ptx);
    List<Pose> truth = Layout.SPHERE.poses(9, 1);
    Measurements triplets = RandomProblem.measure(truth, 0.7, 0.01, 0.1, new SplittableRandom(1));
    List<Pose> start =
        Poses.moved(truth, new SplittableRandom(2).doubles(6 * 9, -0.02, 0.02).toArray());
    long launches = StandIn.get("launches");
    try (Scheduler scheduler = StandIn.scheduler();
        PoseRefiner own = PoseRefiner.on(TestJobs.on(scheduler), triplets, false);
        PoseRefiner host = PoseRefiner.on(TestJobs.cpu(), triplets, false)) {
      List<Pose> expected = host.refine(List.of(start), () -> {});
      assertThat(Scenes.error(own.refine(List.of(start), () -> {}), expected))
          .isBetween(0.0, 1e-4 * Scenes.error(start, expected));
    }
    assertThat(StandIn.get("launches")).isGreaterThan(launches);
  }

  @Test
  void whatTheCardCannotHoldRunsOnTheHost() {
    StandIn.configure("memory", 100_000);
    Scene scene = new MatchRecipe(Layout.PLAZA, 8).points(150).generate(1).input();
    Run actual = solve(BackendChoice.CUDA, scene, MapperOptions.defaults());
    assertThat(actual.backendStages()).containsExactly("synchronize");
    assertThat(
            StandIn.distance(
                actual.solution(),
                solve(BackendChoice.CPU, scene, MapperOptions.defaults()).solution()))
        .isBetween(0.0, 1e-3);
  }
}
