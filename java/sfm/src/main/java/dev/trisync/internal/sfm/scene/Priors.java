package dev.trisync.internal.sfm.scene;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Vec3;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * What is known of the images' poses beforehand, by the input's id of each image.
 *
 * @param gravity the direction of down in the camera's frame
 * @param poses those to start from, which also give the frame
 * @param geodetic whether the positions are still a latitude, a longitude and a height
 * @param origin the place from which the frame runs east, north and up; empty if it is not known
 * @param fault why the positions cannot be used. That is an error only for a solve that asks for
 *     them
 */
public record Priors(
    Map<Long, PositionPrior> positions,
    Map<Long, Vec3> gravity,
    Map<Long, Pose> poses,
    boolean geodetic,
    List<Double> origin,
    @Nullable String fault) {
  public static final Priors NONE = of(Map.of(), Map.of(), false);

  /** No scene spans more than this many degrees, and none fewer metres so far from its origin. */
  private static final double DEGREE_RADIUS = 0.1;

  /** Leaves out the zeros that a receiver writes while it has no fix. */
  public static Priors of(
      Map<Long, PositionPrior> stated, Map<Long, Vec3> gravity, boolean geodetic) {
    Map<Long, PositionPrior> positions = new TreeMap<>(stated);
    Predicate<PositionPrior> zero =
        prior ->
            prior.position().x() == 0
                && prior.position().y() == 0
                && (geodetic || prior.position().z() == 0);
    // One camera may well be the origin of a Cartesian frame.
    if (geodetic || positions.values().stream().filter(zero).count() > positions.size() / 4) {
      positions.values().removeIf(zero);
    }
    return new Priors(positions, Map.copyOf(gravity), Map.of(), geodetic, List.of(), null);
  }

  public Priors withFault(String cause) {
    return new Priors(Map.of(), gravity, poses, false, origin, cause);
  }

  /** With the positions of other priors. */
  public Priors withPositionsOf(Priors other) {
    return new Priors(other.positions, gravity, poses, other.geodetic, origin, other.fault);
  }

  public Priors withPoses(Map<Long, Pose> given, List<Double> theirOrigin) {
    return new Priors(positions, gravity, given, geodetic, theirOrigin, fault);
  }

  /** With the same deviations, along the three axes, for every position. */
  public Priors withDeviations(Vec3 metres) {
    Map<Long, PositionPrior> changed = new TreeMap<>(positions);
    changed.replaceAll((image, prior) -> PositionPrior.of(prior.position(), metres));
    return new Priors(changed, gravity, poses, geodetic, origin, fault);
  }

  /** Whether the positions, read as a latitude and a longitude, would be those of a scene. */
  public boolean lookLikeDegrees() {
    List<Vec3> flat =
        positions.values().stream()
            .map(PositionPrior::position)
            .map(at -> new Vec3(at.x(), at.y(), 0))
            .toList();
    return !flat.isEmpty()
        && flat.stream().allMatch(Geodetic::isValid)
        && Poses.radius(flat) < Math.min(DEGREE_RADIUS, Poses.middle(flat).norm() / 100);
  }

  /** The positions of some images. Geodetic ones become east, north and up from their median. */
  public Priors inMetres(List<Image> images) {
    Map<Long, PositionPrior> kept = new TreeMap<>(positions);
    kept.keySet().retainAll(images.stream().map(Image::id).collect(Collectors.toSet()));
    if (!geodetic || kept.isEmpty()) {
      return new Priors(kept, gravity, poses, false, kept.isEmpty() ? origin : List.of(), fault);
    }
    Geodetic middle = Geodetic.amid(kept.values().stream().map(PositionPrior::position).toList());
    kept.replaceAll(
        (image, prior) ->
            new PositionPrior(middle.eastNorthUp(prior.position()), prior.whitening()));
    return new Priors(
        kept,
        gravity,
        poses,
        false,
        Arrays.stream(middle.place().toArray()).boxed().toList(),
        fault);
  }

  /** The values of one of the maps, by the index of the image. */
  public static <T> SortedMap<Integer, T> byIndex(Map<Long, T> values, List<Image> images) {
    SortedMap<Integer, T> indexed = new TreeMap<>();
    for (int image = 0; image < images.size() && !values.isEmpty(); image++) {
      T value = values.get(images.get(image).id());
      if (value != null) {
        indexed.put(image, value);
      }
    }
    return indexed;
  }
}
