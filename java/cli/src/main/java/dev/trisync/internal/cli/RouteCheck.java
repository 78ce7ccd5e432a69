package dev.trisync.internal.cli;

import dev.trisync.BackendChoice;
import dev.trisync.Engine;
import dev.trisync.EngineOptions;
import dev.trisync.Precision;
import dev.trisync.SyncOptions;
import dev.trisync.internal.check.SelfTest;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.report.Run;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Mapper;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.sfm.Scene;
import java.util.ArrayList;
import java.util.List;

/** The part of the self-test that takes a small scene from matches to a model. */
final class RouteCheck {
  private static final Scene SCENE =
      new MatchRecipe(Layout.PLAZA, 6)
          .points(80)
          .noise(0.5)
          .lens(CameraModel.SIMPLE_RADIAL, 1200, 800, 600, -0.1)
          .generate(1)
          .input();

  /** The CPU keeps its derivatives in single precision, which moves this scene by up to 1e-5. */
  private static final double DOUBLE_TOLERANCE = 1e-4;

  private RouteCheck() {}

  /** Compares a backend's first device with the reference. */
  static List<SelfTest.Result> run(BackendChoice backend) {
    List<SelfTest.Result> results = new ArrayList<>();
    for (Precision precision : Precision.values()) {
      // The adjustment would mend what the stages before it got wrong.
      for (MapperOptions.Refine last :
          List.of(MapperOptions.Refine.TRIPLETS, MapperOptions.Refine.BUNDLE)) {
        MapperOptions options =
            MapperOptions.defaults()
                .withRefine(last)
                .withIntrinsics(MapperOptions.Intrinsics.REFINE)
                .withSync(SyncOptions.defaults().withPrecision(precision));
        results.add(
            new SelfTest.Result(
                "matches to " + Run.spelling(last) + " " + Run.spelling(precision),
                SelfTest.relativeError(
                    shape(backend, options), shape(BackendChoice.REFERENCE, options)),
                precision == Precision.F32 ? 1e-3 : DOUBLE_TOLERANCE,
                Double.NaN));
      }
    }
    return results;
  }

  /** The distances between the cameras over their radius, which no similarity changes. */
  private static double[] shape(BackendChoice backend, MapperOptions options) {
    try (Engine engine = Engine.open(EngineOptions.defaults().withBackend(backend))) {
      List<Vec3> centres =
          Mapper.on(engine).reconstruct(SCENE, options).solution().cameras().stream()
              .map(camera -> Pose.nearest(camera.matrix()).centre())
              .toList();
      double radius = Poses.radius(centres);
      return centres.stream()
          .flatMapToDouble(from -> centres.stream().mapToDouble(to -> from.distance(to) / radius))
          .toArray();
    }
  }
}
