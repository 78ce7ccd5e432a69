package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.lens.Projected;
import dev.trisync.internal.sfm.lens.Projector;
import dev.trisync.internal.sfm.scene.Image;

/**
 * One image with its pose and its lens.
 *
 * @param focal the pixels to a radian
 */
public record Viewpoint(Image image, Pose pose, Projector projector, double focal) {
  /**
   * Writes the residuals of a feature from a landmark, whose numbers start at {@code at}.
   *
   * @return false if the camera cannot see the landmark
   */
  public boolean observe(
      double[] landmarks,
      int at,
      boolean line,
      int feature,
      Residual.Derivatives wanted,
      Residual out) {
    return line
        ? WorldLine.at(landmarks, at).observe(this, feature, wanted, out)
        : InverseDepth.observe(landmarks, at, this, image.keypoints(), feature, wanted, out);
  }

  /** The direction in the world of the pixel at {@code pixels[at]}; NaN if the lens shows none. */
  public Vec3 direction(float[] pixels, int at, Projected scratch) {
    return pose.rotation().transposeTimes(projector.ray(pixels[at], pixels[at + 1], scratch));
  }

  /** The ray of a keypoint, in the camera's frame. */
  public Vec3 ray(int keypoint, Projected scratch) {
    return projector.ray(
        image.keypoints()[2 * keypoint], image.keypoints()[2 * keypoint + 1], scratch);
  }

  public Viewpoint at(Pose changed) {
    return new Viewpoint(image, changed, projector, focal);
  }
}
