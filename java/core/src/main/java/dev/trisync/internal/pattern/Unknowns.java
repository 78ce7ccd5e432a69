package dev.trisync.internal.pattern;

import dev.trisync.internal.Groups;
import dev.trisync.internal.geometry.Pose;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * What the blocks of a system stand for, which conjugate gradients need to precondition it.
 *
 * @param poses of each block; not finite for one that is no pose
 * @param owners for each block: itself if it is a pose; the pose that alone sees through it if it
 *     is a lens's, and then the first such block starts with the log focal length; otherwise -1
 * @param negligibleGain a fall of the cost that noise would hide
 */
public record Unknowns(List<Pose> poses, int[] owners, double negligibleGain) {
  /** Blocks that have no place in the world. */
  public static final Unknowns UNPLACED = ofPoses(List.of());

  public static Unknowns ofPoses(List<Pose> poses) {
    return new Unknowns(poses, IntStream.range(0, poses.size()).toArray(), 0);
  }

  /**
   * The blocks that are preconditioned together: a pose with its own lens. Some cells are empty.
   */
  public Groups cells() {
    int[] cellOf = new int[owners.length];
    Arrays.setAll(cellOf, block -> owners[block] < 0 ? block : owners[block]);
    return Groups.of(owners.length, cellOf);
  }
}
