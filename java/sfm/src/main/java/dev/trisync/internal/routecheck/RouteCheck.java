package dev.trisync.internal.routecheck;

import dev.trisync.Engine;
import dev.trisync.EngineOptions;
import dev.trisync.Precision;
import dev.trisync.ProgressListener;
import dev.trisync.SyncOptions;
import dev.trisync.TrisyncException;
import dev.trisync.internal.Workers;
import dev.trisync.internal.access.EngineAccess;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.check.Discrepancy;
import dev.trisync.internal.engine.Scheduler;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.host.HostBackend;
import dev.trisync.internal.report.OptionFields;
import dev.trisync.internal.route.Piece;
import dev.trisync.internal.selftest.StageTests;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.BundleAdjuster;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.bundle.Objective;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.TrackJoiner;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Mapper;
import dev.trisync.sfm.MapperOptions;
import java.util.ArrayList;
import java.util.List;

/** The part of the self-test that takes a small scene from matches to a model. */
public final class RouteCheck implements StageTests {
  private static final Generated<Input.Matches> SCENE =
      new MatchRecipe(Layout.PLAZA, 16)
          .points(150)
          .visibility((image, point) -> Math.floorMod(image - point, 16) < 6)
          .noise(0.5)
          .lens(CameraModel.SIMPLE_RADIAL, 1200, 800, 600, -0.1)
          .generate(1);

  /** Conjugate gradients leave up to this much of a step undone. */
  private static final double TOLERANCE = 1e-3;

  /** For {@link java.util.ServiceLoader}. */
  public RouteCheck() {}

  @Override
  public List<Discrepancy> run(Backend backend) {
    List<Discrepancy> results = new ArrayList<>();
    for (Precision precision : Precision.values()) {
      // The adjustment would mend what the stages before it got wrong.
      for (MapperOptions.Refine last :
          List.of(MapperOptions.Refine.TRIPLETS, MapperOptions.Refine.BUNDLE)) {
        MapperOptions options =
            MapperOptions.defaults()
                .withRefine(last)
                .withIntrinsics(MapperOptions.Intrinsics.REFINE)
                .withTripletsPerCamera(4)
                .withSync(SyncOptions.defaults().withPrecision(precision));
        results.add(
            new Discrepancy(
                "matches to "
                    + OptionFields.spelling(last)
                    + " "
                    + OptionFields.spelling(precision),
                Discrepancy.relativeError(
                    shape(backend, options), shape(HostBackend.reference(), options)),
                TOLERANCE,
                Double.NaN));
      }
    }
    results.add(
        new Discrepancy(
            "refit of the points",
            Discrepancy.relativeError(refitted(backend), refitted(HostBackend.reference())),
            TOLERANCE,
            Double.NaN));
    return results;
  }

  /** No good step needs one, so the route above does not. */
  private static double[] refitted(Backend backend) {
    Input.Matches scene = SCENE.input();
    Bundle start =
        Bundle.triangulate(
            CameraSet.of(
                scene.images(),
                scene.names().stream().map(SCENE.poses()::get).toList(),
                scene.lenses()),
            TrackJoiner.join(scene.images(), ViewGraph.of(scene), edge -> true, Workers.SERIAL)
                .all());
    try (Scheduler scheduler = new Scheduler(List.of(backend), EngineOptions.defaults())) {
      return new double[] {
        BundleAdjuster.on(scheduler.attach(ProgressListener.NONE))
            .refittedCost(start, Objective.ofPoses(start.cameras(), 1))
      };
    } catch (TrisyncException e) {
      return new double[] {Double.NaN};
    }
  }

  /** The distances between the cameras over their radius, which no similarity changes. */
  private static double[] shape(Backend backend, MapperOptions options) {
    try (Engine engine =
        EngineAccess.assemble(
            new Scheduler(List.of(backend), EngineOptions.defaults()), Piece::solveHere)) {
      List<Vec3> centres =
          Mapper.on(engine).reconstruct(SCENE.input(), options).solution().cameras().stream()
              .map(camera -> Pose.nearest(camera.matrix()).centre())
              .toList();
      double radius = Poses.radius(centres);
      return centres.stream()
          .flatMapToDouble(from -> centres.stream().mapToDouble(to -> from.distance(to) / radius))
          .toArray();
    } catch (TrisyncException mismatch) {
      return new double[] {Double.NaN};
    }
  }
}
