package dev.trisync.internal.sfm.scene;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.sfm.Lens;
import java.util.List;
import java.util.Objects;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * One component as COLMAP knows it. Images have their numbers in the whole scene.
 *
 * @param views each placed image
 * @param origin as in {@link Priors}, if the model is in their frame
 */
public record SparseModel(
    SortedMap<Integer, View> views,
    Points points,
    List<RejectedPair> rejected,
    Rigging rigging,
    List<Double> origin) {

  /**
   * A placed image.
   *
   * @param lens as it was estimated
   * @param stated as the input has it
   * @param lensId the input's
   * @param focalDeviation of the focal length, as a share of it; zero if it was held
   */
  public record View(
      Image image, Pose pose, Lens lens, Lens stated, long lensId, double focalDeviation) {}

  /**
   * A verified pair that the cameras contradict.
   *
   * @param agreement the share of its matches that they fit
   */
  public record RejectedPair(int a, int b, int matches, double agreement) {}

  public SortedMap<Integer, Pose> poses() {
    SortedMap<Integer, Pose> poses = new TreeMap<>();
    views.forEach((image, view) -> poses.put(image, view.pose()));
    return poses;
  }

  public SparseModel withPoints(Points changed) {
    return new SparseModel(views, changed, rejected, rigging, origin);
  }

  public View view(int image) {
    return Objects.requireNonNull(views.get(image));
  }
}
