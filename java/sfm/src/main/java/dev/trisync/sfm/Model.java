package dev.trisync.sfm;

import dev.trisync.Camera;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * Images that share a world, and the points that they see. An input without matches gives neither
 * lenses nor points. Arrays are copies. Immutable, and not to be implemented.
 */
public interface Model {
  /** The poses, by ascending {@link Camera#index()}, which is that of the image's name. */
  List<Camera> cameras();

  /** The lens of an image, as it was estimated. Empty unless the image has one in this model. */
  Optional<Lens> lens(int image);

  /** The number of points. */
  int pointCount();

  /** The x, y and z of each point in turn. */
  double[] positions();

  /** The mean reprojection error of each point, in pixels. */
  double[] errors();

  /** The red, green and blue of each point in turn, unsigned. Without a photo, each is 128. */
  byte[] colours();

  /** The image, then the keypoint, of each observation of a point in turn. */
  int[] track(int point);

  /**
   * The index of the image of each of the {@link #cameras()}. The arrays on cameras have this
   * order.
   */
  default int[] images() {
    return cameras().stream().mapToInt(Camera::index).toArray();
  }

  /** The nine numbers of each {@link Camera#rotation()} in turn. */
  default double[] rotations() {
    return cameras().stream().map(Camera::rotation).flatMapToDouble(Arrays::stream).toArray();
  }

  /** The three numbers of each {@link Camera#centre()} in turn. */
  default double[] centres() {
    return cameras().stream().map(Camera::centre).flatMapToDouble(Arrays::stream).toArray();
  }

  /** The deviation of each centre, over the radius of the cameras. NaN where it is unknown. */
  default double[] centreDeviations() {
    return cameras().stream().mapToDouble(camera -> Double.NaN).toArray();
  }

  /**
   * The deviation of each focal length, as a share of it. Zero where it was held, and NaN without a
   * lens.
   */
  default double[] focalDeviations() {
    return cameras().stream().mapToDouble(camera -> Double.NaN).toArray();
  }

  /** Every {@link #track} in turn. */
  default int[] observations() {
    return IntStream.range(0, pointCount())
        .mapToObj(this::track)
        .flatMapToInt(Arrays::stream)
        .toArray();
  }

  /** How many observations come before each point's, and last how many there are. */
  default int[] trackStarts() {
    int[] starts = new int[pointCount() + 1];
    Arrays.setAll(
        starts, point -> point == 0 ? 0 : starts[point - 1] + track(point - 1).length / 2);
    return starts;
  }

  /**
   * The x and y of each keypoint of an image in turn. Empty unless the image has a lens in this
   * model.
   */
  default float[] keypoints(int image) {
    return new float[0];
  }

  /**
   * The latitude, the longitude and the height from which the world runs east, north and up, if it
   * is on the Earth.
   */
  default Optional<double[]> origin() {
    return Optional.empty();
  }
}
