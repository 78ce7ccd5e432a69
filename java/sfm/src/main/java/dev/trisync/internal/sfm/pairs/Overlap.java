package dev.trisync.internal.sfm.pairs;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.lanes.Lanes;
import dev.trisync.internal.sfm.lens.Projected;
import dev.trisync.internal.sfm.lens.Projector;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.sfm.Lens;

/**
 * What two images have in common, by the linear map that takes their matched rays onto one another.
 *
 * @param matchRate the share of the keypoints in the common region that are matched
 * @param viewChange in radians: the parallax, and a change of distance that costs as many matches
 */
record Overlap(double matchRate, double viewChange) {
  static final Overlap UNKNOWN = new Overlap(Double.NaN, Double.NaN);
  private static final int KEYPOINTS = 128;

  /**
   * The map's determinant is about the squared ratio of the distances. Twice as far counts as 24
   * degrees.
   */
  private static final double RADIANS_PER_LOG_AREA = 0.3;

  static Overlap of(
      Rays rays, PairMatches pair, MatchedRays matched, double parallax, Lanes lanes) {
    lanes.start(matched.size());
    Mat3 across = MatchedRays.scatter(matched.second(), matched.first(), lanes);
    Mat3 first = MatchedRays.scatter(matched.first(), matched.first(), lanes);
    Mat3 second = MatchedRays.scatter(matched.second(), matched.second(), lanes);
    Mat3 forward = across.times(first.inverse());
    Mat3 back = across.transpose().times(second.inverse());
    double common =
        Math.min(
            seenByBoth(rays, pair.a(), forward, pair.b()),
            seenByBoth(rays, pair.b(), back, pair.a()));
    return new Overlap(
        pair.count() / Math.max(pair.count(), common),
        Math.hypot(parallax, RADIANS_PER_LOG_AREA * Math.log(Math.abs(forward.determinant()))));
  }

  /** About how many of an image's keypoints a map takes into another image. */
  private static double seenByBoth(Rays rays, int image, Mat3 map, int other) {
    Lens lens = rays.scene().lensOf(other);
    Projector projector = new Projector(lens);
    Projected pixel = new Projected();
    int count = rays.scene().images().get(image).keypointCount();
    int sample = Math.min(KEYPOINTS, count);
    int inside = 0;
    for (int at = 0; at < sample; at++) {
      Vec3 ray = map.times(rays.ray(image, (int) ((long) at * count / sample)));
      inside +=
          projector.project(ray.x(), ray.y(), ray.z(), pixel)
                  && pixel.x > 0
                  && pixel.y > 0
                  && pixel.x < lens.width()
                  && pixel.y < lens.height()
              ? 1
              : 0;
    }
    return (double) inside * count / sample;
  }
}
