package dev.trisync.internal.sfm.scene;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.sfm.Lens;
import java.util.Objects;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * One component as COLMAP knows it. Images have their numbers in the whole scene.
 *
 * @param views each placed image
 */
public record SparseModel(SortedMap<Integer, View> views, Points points) {
  /**
   * A placed image.
   *
   * @param lens as it was estimated
   * @param lensId the input's
   */
  public record View(Image image, Pose pose, Lens lens, long lensId) {}

  public SortedMap<Integer, Pose> poses() {
    SortedMap<Integer, Pose> poses = new TreeMap<>();
    views.forEach((image, view) -> poses.put(image, view.pose()));
    return poses;
  }

  public View view(int image) {
    return Objects.requireNonNull(views.get(image));
  }
}
