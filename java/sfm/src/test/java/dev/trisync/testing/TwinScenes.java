package dev.trisync.testing;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.MatchRecipe;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntBinaryOperator;
import java.util.stream.IntStream;

/** A walk round an object on which some features have a twin half a turn away. */
public final class TwinScenes {
  private static final int IMAGES = 20;
  private static final int POINTS = 1000;

  private TwinScenes() {}

  /** Near views share all that they both see, and opposite ones a share of that. */
  public static Generated<Input.Matches> ring(double twinShare, long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    List<Vec3> points = new ArrayList<>();
    for (int at = 0; at < POINTS; at++) {
      Vec3 own = new Vec3(0, random.nextDouble(-4, 4), -random.nextDouble(4, 7));
      points.add(
          at < POINTS / 2
              ? turn(2 * Math.PI * at / POINTS).times(own)
              : turn(Math.PI).times(points.get(at - POINTS / 2)));
    }
    List<Pose> poses =
        IntStream.range(0, IMAGES)
            .mapToObj(at -> turn(2 * Math.PI * (at + random.nextDouble(-0.3, 0.3)) / IMAGES))
            .map(
                turn ->
                    new Pose(
                        turn.transpose(), turn.times(new Vec3(0, random.nextDouble(-3, 3), -24))))
            .toList();
    MatchRecipe.Visibility faces =
        (image, point) ->
            Math.abs(Math.IEEEremainder((double) point / POINTS - (double) image / IMAGES, 1))
                < 0.12;
    Generated<Input.Matches> scene =
        new MatchRecipe(poses)
            .structure(points)
            .visibility(faces)
            .noise(0.3)
            .verified(true)
            .generate(seed);
    List<PairMatches> pairs = new ArrayList<>(scene.input().pairs());
    for (int a = 0; a < IMAGES; a++) {
      for (int b = a + IMAGES / 2 - 3; b < Math.min(IMAGES, a + IMAGES / 2 + 4); b++) {
        pairs.add(
            new PairMatches(a, b, twins(a, b, faces, twinShare), new int[0], true, null, null));
      }
    }
    return new Generated<>(scene.input().withPairs(pairs), scene.poses(), scene.matrices());
  }

  private static Mat3 turn(double angle) {
    return Rotations.exp(new Vec3(0, angle, 0));
  }

  private static int[] twins(int a, int b, MatchRecipe.Visibility faces, double share) {
    IntBinaryOperator keypoint =
        (image, point) ->
            (int) IntStream.range(0, point).filter(other -> faces.sees(image, other)).count();
    return IntStream.range(0, POINTS)
        .filter(
            point ->
                point % 20 < 20 * share
                    && faces.sees(a, point)
                    && faces.sees(b, (point + POINTS / 2) % POINTS))
        .flatMap(
            point ->
                IntStream.of(
                    keypoint.applyAsInt(a, point),
                    keypoint.applyAsInt(b, (point + POINTS / 2) % POINTS)))
        .toArray();
  }
}
