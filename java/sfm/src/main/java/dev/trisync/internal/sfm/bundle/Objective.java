package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.sfm.lens.FreeLens;
import dev.trisync.internal.sfm.scene.PositionPrior;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * What an adjustment minimizes, in squared pixels, and over which unknowns beside the frames and
 * the landmarks: the Cauchy cost of the reprojection errors, plus the priors.
 *
 * @param scale the loss scale, in pixels
 * @param noise the deviation of a pixel's coordinate, which weighs the priors against the pixels
 * @param lenses the unknowns of each lens
 * @param freeSensors the sensors whose poses are unknown
 * @param positions the prior on the centre of each image that has one
 * @param heldImages those whose poses do not move. Each is a frame of its own
 */
public record Objective(
    double scale,
    double noise,
    List<FreeLens> lenses,
    Set<Integer> freeSensors,
    Map<Integer, PositionPrior> positions,
    Set<Integer> heldImages) {
  /** With no pose held. */
  public Objective(
      double scale,
      double noise,
      List<FreeLens> lenses,
      Set<Integer> freeSensors,
      Map<Integer, PositionPrior> positions) {
    this(scale, noise, lenses, freeSensors, positions, Set.of());
  }

  /** With every lens and sensor held. */
  public static Objective ofPoses(CameraSet cameras, double scale) {
    return new Objective(
        scale,
        scale,
        cameras.lenses().stream().map(lens -> FreeLens.of(lens, FreeLens.Terms.NONE)).toList(),
        Set.of(),
        Map.of());
  }

  public Objective withFreeSensors(Set<Integer> changed) {
    return new Objective(scale, noise, lenses, changed, positions, heldImages);
  }

  public Objective withLenses(List<FreeLens> changed) {
    return new Objective(scale, noise, changed, freeSensors, positions, heldImages);
  }
}
