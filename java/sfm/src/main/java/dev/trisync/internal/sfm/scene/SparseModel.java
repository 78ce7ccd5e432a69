package dev.trisync.internal.sfm.scene;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.sfm.lens.Lenses;
import dev.trisync.sfm.Lens;
import java.util.List;
import java.util.Objects;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * One component as COLMAP knows it.
 *
 * @param views each placed image
 * @param origin as in {@link Priors}, if the model is in a frame on the Earth
 */
public record SparseModel(
    SortedMap<Integer, View> views,
    Points points,
    List<RejectedPair> rejected,
    PlacedRigs rigs,
    List<Double> origin) {

  /**
   * A placed image.
   *
   * @param lens as it was estimated
   * @param stated as the input has it
   * @param lensId the input's
   * @param centreDeviation over the radius of the cameras; NaN if it is unknown
   * @param focalDeviation of the focal length, as a share of it; zero if it was held
   */
  public record View(
      Image image,
      Pose pose,
      Lens lens,
      Lens stated,
      long lensId,
      double centreDeviation,
      double focalDeviation) {}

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

  /** The model of a {@link Subscene}, within the whole scene as that was stated. */
  public SparseModel within(Input.Matches whole, int[] numbers) {
    SortedMap<Integer, View> moved = new TreeMap<>();
    views.forEach(
        (at, view) ->
            moved.put(
                numbers[at],
                new View(
                    whole.images().get(numbers[at]),
                    view.pose,
                    whole
                        .lensOf(numbers[at])
                        .withParameters(Lenses.resized(view.lens, view.image.unit()).parameters())
                        .withSource(view.lens.source()),
                    whole.lensOf(numbers[at]),
                    view.lensId,
                    view.centreDeviation,
                    view.focalDeviation)));
    return new SparseModel(
        moved,
        points.renumbered(numbers),
        rejected.stream()
            .map(
                pair ->
                    new RejectedPair(
                        numbers[pair.a], numbers[pair.b], pair.matches, pair.agreement))
            .toList(),
        rigs,
        origin);
  }

  public SparseModel withPoints(Points changed) {
    return new SparseModel(views, changed, rejected, rigs, origin);
  }

  public View view(int image) {
    return Objects.requireNonNull(views.get(image));
  }
}
