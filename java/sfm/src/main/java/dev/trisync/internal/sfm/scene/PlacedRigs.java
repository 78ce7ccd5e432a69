package dev.trisync.internal.sfm.scene;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.sfm.Lens;
import java.util.List;
import java.util.Map;

/**
 * The rigs and frames of a model. Every image of it is in one frame, or else there are none.
 *
 * @param rigs with the poses that were estimated
 * @param lenses the stated ones of the rigs' cameras, for those that have no image in the model
 */
public record PlacedRigs(List<Rigs.Rig> rigs, List<PlacedFrame> frames, Map<Long, Lens> lenses) {
  public static final PlacedRigs NONE = new PlacedRigs(List.of(), List.of(), Map.of());

  /** A frame, at the pose of its rig's reference sensor. */
  public record PlacedFrame(Rigs.Frame frame, Pose pose) {}
}
