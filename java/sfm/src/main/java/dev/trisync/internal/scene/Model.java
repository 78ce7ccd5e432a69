package dev.trisync.internal.scene;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import java.util.List;
import java.util.SortedMap;

/**
 * One component as COLMAP knows it.
 *
 * @param intrinsics all of the scene's, as estimated
 * @param images all of the scene's
 * @param poses of the component's images
 */
public record Model(
    List<Intrinsics> intrinsics,
    List<Image> images,
    SortedMap<Integer, Pose> poses,
    List<Point> points) {

  /**
   * A triangulated point.
   *
   * @param error the mean reprojection error, in pixels
   * @param observations the image, then the keypoint, of each; a keypoint sees at most one point
   */
  public record Point(Vec3 position, double error, int[] observations) {}
}
