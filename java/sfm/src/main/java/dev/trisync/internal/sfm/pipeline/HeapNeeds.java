package dev.trisync.internal.sfm.pipeline;

import dev.trisync.internal.blocks.BlockAssembler;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.route.Route;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.Input;

/** About what a scene takes of the heap while it is solved, itself included. */
final class HeapNeeds {
  /** The triplets of a camera, with their blocks and their part of the equations. */
  private static final long CAMERA_BYTES = 150_000;

  private static final long KEYPOINT_BYTES = 40;
  private static final long MATCH_BYTES = 24;
  private static final long OBSERVATION_BYTES = 450;
  private static final long PAIR_POSE_BYTES = 2000;

  private HeapNeeds() {}

  static long of(Input.Matches scene) {
    long keypoints = scene.images().stream().mapToLong(Image::keypointCount).sum();
    long matches = scene.pairs().stream().mapToLong(pair -> pair.points().length / 2).sum();
    return CAMERA_BYTES * scene.images().size()
        + KEYPOINT_BYTES * keypoints
        + MATCH_BYTES * matches
        + OBSERVATION_BYTES * Math.min(keypoints, 2 * matches);
  }

  static long of(Input.RelativePoses scene) {
    return CAMERA_BYTES * scene.names().size() + PAIR_POSE_BYTES * scene.pairs().size();
  }

  static long of(Input.TrifocalBlocks scene) {
    BlockTensor blocks = scene.tensor();
    return BlockAssembler.bytesFor(blocks.blockCount(), blocks.precision()) + Route.heapFor(blocks);
  }
}
