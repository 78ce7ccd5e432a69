package dev.trisync.internal.sfm.pairs;

import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Epipolar;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.lens.Projected;
import dev.trisync.internal.sfm.lens.Projector;
import dev.trisync.internal.sfm.scene.ImageCover;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.sfm.Lens;
import java.util.Arrays;
import java.util.List;

/**
 * A scene without its lenses: every keypoint as its unit ray, or NaN if the lens shows none.
 *
 * @param points for each image, x, y and z of each ray
 */
public record Rays(Input.Matches scene, List<float[]> points) {
  public static Rays of(Input.Matches scene, Workers workers) {
    return new Rays(
        scene,
        workers.map(
            scene.images().size(),
            image -> unproject(scene.images().get(image).keypoints(), scene.lensOf(image))));
  }

  private static float[] unproject(float[] pixels, Lens lens) {
    float[] rays = new float[pixels.length / 2 * 3];
    Projector projector = new Projector(lens);
    Projected scratch = new Projected();
    for (int at = 0; at < pixels.length / 2; at++) {
      Vec3 ray = projector.ray(pixels[2 * at], pixels[2 * at + 1], scratch);
      rays[3 * at] = (float) ray.x();
      rays[3 * at + 1] = (float) ray.y();
      rays[3 * at + 2] = (float) ray.z();
    }
    return rays;
  }

  /** Of unit length to double precision, which the stored numbers are not. */
  public Vec3 ray(int image, int keypoint) {
    float[] own = points.get(image);
    double x = own[3 * keypoint];
    double y = own[3 * keypoint + 1];
    double z = own[3 * keypoint + 2];
    double correction = 1.5 - 0.5 * (x * x + y * y + z * z);
    return new Vec3(correction * x, correction * y, correction * z);
  }

  /** The ray through end 0 or 1 of a line segment. */
  public Vec3 end(int image, int segment, int end) {
    float[] segments = scene.images().get(image).segments();
    int at = 4 * segment + 2 * end;
    return new Projector(scene.lensOf(image)).ray(segments[at], segments[at + 1], new Projected());
  }

  /** The pixels to a radian in an image. */
  public double focal(int image) {
    return scene.lensOf(image).focalLength();
  }

  /** The pixels to a radian that serve a pair. */
  public double focal(PairMatches pair) {
    return Math.sqrt(focal(pair.a()) * focal(pair.b()));
  }

  /** The rays of at most {@code most} of a pair's matches. */
  MatchedRays matched(PairMatches pair, int most) {
    int[] sample =
        pair.verified()
            ? ImageCover.sample(pair, scene.images().get(pair.a()), most)
            : pair.sample(most);
    return MatchedRays.of(
        sample.length / 2,
        at -> ray(pair.a(), sample[2 * at]),
        at -> ray(pair.b(), sample[2 * at + 1]));
  }

  /** The matches of a pair that lie within some pixels of the geometry of b's pose in a's frame. */
  int[] consistent(PairMatches pair, Pose pose, double pixels) {
    double angle = pixels / focal(pair);
    Epipolar geometry = new Epipolar(pose);
    int[] matches = pair.points();
    int[] kept = new int[matches.length];
    int count = 0;
    for (int at = 0; at < matches.length; at += 2) {
      if (geometry.admits(ray(pair.a(), matches[at]), ray(pair.b(), matches[at + 1]), angle)) {
        kept[count++] = matches[at];
        kept[count++] = matches[at + 1];
      }
    }
    return Arrays.copyOf(kept, count);
  }
}
