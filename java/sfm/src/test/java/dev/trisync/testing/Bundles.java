package dev.trisync.testing;

import dev.trisync.internal.Workers;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.lens.FreeLens;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.TrackJoiner;
import dev.trisync.internal.sfm.scene.Tracks;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.sfm.Lens;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;

/** Small bundles with exact observations, and ways to spoil them. */
public final class Bundles {
  private Bundles() {}

  /** The true cameras of a generated scene. */
  public static CameraSet cameras(Generated<Input.Matches> scene) {
    return CameraSet.of(
        scene.input().images(), List.copyOf(scene.poses().values()), scene.input().lenses());
  }

  public static Tracks tracks(Generated<Input.Matches> scene) {
    return TrackJoiner.join(
            scene.input().images(), ViewGraph.of(scene.input()), edge -> true, Workers.SERIAL)
        .all();
  }

  public static Bundle truth(Generated<Input.Matches> scene) {
    return Bundle.triangulate(cameras(scene), tracks(scene));
  }

  /** The same images, with each two in turn on one frame of a rig whose second sensor is given. */
  public static CameraSet inPairs(CameraSet cameras, Pose sensor) {
    int count = cameras.size();
    return new CameraSet(
        cameras.images(),
        IntStream.range(0, count / 2).mapToObj(frame -> cameras.pose(2 * frame)).toList(),
        List.of(sensor),
        cameras.lenses(),
        IntStream.range(0, count).map(image -> image / 2).toArray(),
        IntStream.range(0, count).map(image -> image % 2 - 1).toArray(),
        cameras.lensOf());
  }

  /** With every frame and sensor off by some radians, and ten times as many metres. */
  public static CameraSet shaken(CameraSet cameras, double radians, long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    UnaryOperator<List<Pose>> shake =
        poses ->
            poses.stream()
                .map(
                    pose ->
                        pose.moved(
                            RandomProblem.gaussian(random, radians),
                            RandomProblem.gaussian(random, 10 * radians)))
                .toList();
    return cameras.withPoses(shake.apply(cameras.frames()), shake.apply(cameras.sensors()));
  }

  public static List<FreeLens> free(CameraSet cameras, FreeLens.Terms terms) {
    return cameras.lenses().stream()
        .map(lens -> FreeLens.of(lens.withSource(Lens.Source.GUESS), terms))
        .toList();
  }
}
