package dev.trisync.sfm;

import dev.trisync.Camera;
import java.util.List;
import java.util.Optional;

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
}
