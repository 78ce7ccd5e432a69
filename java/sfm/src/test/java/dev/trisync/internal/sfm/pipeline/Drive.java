package dev.trisync.internal.sfm.pipeline;

import dev.trisync.internal.evaluate.Scores;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.route.Piece;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.sfm.scene.SolvedScene;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.testing.TestJobs;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A camera that circles a block of houses, looking ahead and inward. */
final class Drive {
  static final double RADIUS = 50;
  private static final double SIGHT = 22;

  private Drive() {}

  static List<Pose> poses(int count, double turns) {
    return IntStream.range(0, count)
        .mapToObj(
            at -> {
              double angle = 2 * Math.PI * turns * at / count;
              Vec3 outward = new Vec3(Math.cos(angle), 0, Math.sin(angle));
              Vec3 down = new Vec3(0, 1, 0);
              Vec3 forward = outward.cross(down).times(0.6).minus(outward).unit();
              return new Pose(
                  Mat3.ofRows(down.cross(forward), down, forward),
                  outward
                      .times(RADIUS + 0.8 * Math.sin(1.3 * at))
                      .plus(down.times(0.8 * Math.cos(2.1 * at))));
            })
        .toList();
  }

  static MatchRecipe recipe(List<Pose> poses) {
    SplittableRandom random = new SplittableRandom(5);
    List<Vec3> walls =
        Stream.generate(
                () -> {
                  double angle = random.nextDouble(2 * Math.PI);
                  double radius = RADIUS - random.nextDouble(7, 13);
                  return new Vec3(
                      radius * Math.cos(angle), random.nextDouble(-5, 5), radius * Math.sin(angle));
                })
            .limit(3500)
            .toList();
    return new MatchRecipe(poses)
        .structure(walls)
        .verified(true)
        .visibility((image, point) -> poses.get(image).centre().distance(walls.get(point)) < SIGHT);
  }

  static SolvedScene solve(Input input) {
    return Pipeline.solve(input, MapperOptions.defaults(), TestJobs.cpu(), Piece::solveHere);
  }

  /** The mean error of the largest component, over the radius. */
  static double error(SolvedScene result, List<Pose> truth) {
    Map<String, Pose> found = new HashMap<>();
    Map<String, Pose> known = new HashMap<>();
    result
        .placement()
        .components()
        .get(0)
        .poses()
        .forEach(
            (image, pose) -> {
              found.put("" + image, pose);
              known.put("" + image, truth.get(image));
            });
    return Scores.afterSimilarity(found, known).location().mean() / RADIUS;
  }

  /**
   * A scene in which some images also show what others do, and are matched with them.
   *
   * @param twinOf the image whose keypoints an image gains, or -1
   * @param share of those keypoints
   */
  static Input.Matches withLookAlikes(
      Input.Matches scene, Input.Matches twinViews, IntUnaryOperator twinOf, double share) {
    List<Image> images = new ArrayList<>(scene.images());
    List<PairMatches> pairs = new ArrayList<>(scene.pairs());
    for (int at = 0; at < images.size(); at++) {
      int twin = twinOf.applyAsInt(at);
      if (twin >= 0) {
        Image own = images.get(at);
        int offset = own.keypointCount();
        float[] gained = twinViews.images().get(twin).keypoints();
        int count = (int) (share * gained.length / 2);
        float[] all = Arrays.copyOf(own.keypoints(), 2 * (offset + count));
        System.arraycopy(gained, 0, all, 2 * offset, 2 * count);
        images.set(at, new Image(own.id(), own.name(), own.lens(), all, own.segments()));
        for (PairMatches pair : twinViews.pairs()) {
          if (pair.a() == twin || pair.b() == twin) {
            int side = pair.side(twin);
            int partner = side == 0 ? pair.b() : pair.a();
            int[] points =
                IntStream.range(0, pair.count())
                    .filter(match -> pair.points()[2 * match + side] < count)
                    .flatMap(
                        match ->
                            IntStream.of(
                                pair.points()[2 * match + 1 - side],
                                offset + pair.points()[2 * match + side]))
                    .toArray();
            if (partner < at && points.length >= 40) {
              pairs.add(new PairMatches(partner, at, points, new int[0], true, null, null));
            }
          }
        }
      }
    }
    return new Input.Matches(scene.lenses(), images, pairs);
  }
}
