package dev.trisync.internal.synthetic;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.lens.Projected;
import dev.trisync.internal.sfm.lens.Projector;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.sfm.Lens;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/** The features that one camera sees, as they are added. */
final class Photo {
  /** The most of a segment's length that a view misses at each end. */
  private static final double TRIM = 0.3;

  private final Pose pose;
  private final Lens lens;
  private final double pixelNoise;
  private final SplittableRandom random;
  private final List<Float> keypoints = new ArrayList<>();
  private final List<Float> segments = new ArrayList<>();

  Photo(Pose pose, Lens lens, double pixelNoise, SplittableRandom random) {
    this.pose = pose;
    this.lens = lens;
    this.pixelNoise = pixelNoise;
    this.random = random;
  }

  /** Returns the number of the point's keypoint, or -1 if it is out of view. */
  int addPoint(Vec3 point) {
    double[] pixel = pixel(pose.toCamera(point));
    return pixel == null ? -1 : add(keypoints, pixel[0], pixel[1]);
  }

  /**
   * Adds a random part of a segment, and returns its number, or -1 if it is out of view.
   *
   * @param lineNoise the error of the line's equation in calibrated coordinates, over its norm
   */
  int addSegment(Vec3 from, Vec3 to, double lineNoise) {
    Vec3 a = pose.toCamera(from.plus(to.minus(from).times(random.nextDouble(TRIM))));
    Vec3 b = pose.toCamera(to.plus(from.minus(to).times(random.nextDouble(TRIM))));
    Vec3 line = a.cross(b).unit().plus(Draws.normal(random, lineNoise / Math.sqrt(3))).unit();
    double[] first = pixel(a.minus(line.times(line.dot(a))));
    double[] second = pixel(b.minus(line.times(line.dot(b))));
    return first == null || second == null
        ? -1
        : add(segments, first[0], first[1], second[0], second[1]);
  }

  Image toImage(long id, String name, int intrinsics) {
    return new Image(id, name, intrinsics, toArray(keypoints), toArray(segments));
  }

  private double @Nullable [] pixel(Vec3 ray) {
    Projector projector = new Projector(lens);
    Projected out = new Projected();
    boolean seen = projector.project(ray.x(), ray.y(), ray.z(), out, false);
    double[] pixel = {out.x, out.y};
    boolean inside =
        pixel[0] > 0
            && pixel[1] > 0
            && pixel[0] < (double) lens.width()
            && pixel[1] < (double) lens.height();
    // A distortion polynomial folds rays from far outside the view back into the image.
    return seen && inside && projector.ray(pixel[0], pixel[1], out).angle(ray) < 1e-6
        ? pixel
        : null;
  }

  private int add(List<Float> features, double... coordinates) {
    for (double coordinate : coordinates) {
      features.add((float) (coordinate + pixelNoise * random.nextGaussian()));
    }
    return features.size() / coordinates.length - 1;
  }

  private static float[] toArray(List<Float> values) {
    float[] array = new float[values.size()];
    for (int at = 0; at < array.length; at++) {
      array[at] = values.get(at);
    }
    return array;
  }
}
