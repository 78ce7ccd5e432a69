package dev.trisync.internal.sfm.pairs;

import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.lens.Projected;
import dev.trisync.internal.sfm.lens.Projector;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.sfm.Lens;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/**
 * The images of a scene without their lenses: every feature as the u and v of its ray (u, v, 1).
 *
 * @param focals each image's focal length, which turns distances between rays into pixels
 */
public record Views(List<float[]> points, List<float[]> segments, double[] focals) {
  /** Undistorts every feature. One that the lens cannot have shown becomes NaN. */
  public static Views of(List<Image> images, List<Lens> intrinsics, Workers workers) {
    IntFunction<Lens> lens = image -> intrinsics.get(images.get(image).lens());
    return new Views(
        workers.map(images.size(), image -> rays(images.get(image).keypoints(), lens.apply(image))),
        workers.map(images.size(), image -> rays(images.get(image).segments(), lens.apply(image))),
        IntStream.range(0, images.size())
            .mapToDouble(image -> lens.apply(image).focalLength())
            .toArray());
  }

  private static float[] rays(float[] pixels, Lens lens) {
    float[] rays = new float[pixels.length];
    Projector projector = new Projector(lens);
    Projected scratch = new Projected();
    for (int at = 0; at < pixels.length; at += 2) {
      Vec3 ray = projector.ray(pixels[at], pixels[at + 1], scratch);
      rays[at] = (float) (ray.x() / ray.z());
      rays[at + 1] = (float) (ray.y() / ray.z());
    }
    return rays;
  }

  /** The ray (u, v, 1) of a keypoint. */
  public Vec3 ray(int image, int keypoint) {
    return Rays.at(points.get(image), keypoint);
  }

  /** The focal length that serves a pair. */
  public double focal(int a, int b) {
    return Math.sqrt(focals[a] * focals[b]);
  }

  /** The point matches that lie within some pixels of the geometry of b's pose in a's frame. */
  public int[] consistent(int a, int b, int[] matches, Pose pose, double pixels) {
    double limit = Math.pow(pixels / focal(a, b), 2);
    float[] first = points.get(a);
    float[] second = points.get(b);
    Mat3 essential = Epipolar.essential(pose);
    boolean turnOnly = pose.centre().norm() == 0;
    int[] kept = new int[matches.length];
    int count = 0;
    for (int at = 0; at < matches.length; at += 2) {
      int i = matches[at];
      int j = matches[at + 1];
      double square =
          turnOnly
              ? Math.pow(pose.rotation().times(Rays.at(first, i)).angle(Rays.at(second, j)), 2) / 2
              : Epipolar.squaredSampson(
                  essential, first[2 * i], first[2 * i + 1], second[2 * j], second[2 * j + 1]);
      if (square < limit) {
        kept[count++] = i;
        kept[count++] = j;
      }
    }
    return Arrays.copyOf(kept, count);
  }
}
