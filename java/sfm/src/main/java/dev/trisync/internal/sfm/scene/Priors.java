package dev.trisync.internal.sfm.scene;

import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The measured positions of images, in metres.
 *
 * @param positions by the input's id of each image that has one
 * @param origin the latitude, longitude and height from which they run east, north and up; empty if
 *     the input's were Cartesian
 * @param fault why they cannot be used. That is an error only for a solve that asks for them
 */
public record Priors(
    Map<Long, PositionPrior> positions, List<Double> origin, @Nullable String fault) {
  public static final Priors NONE = new Priors(Map.of(), List.of(), null);
}
