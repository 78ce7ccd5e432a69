package dev.trisync.internal.job;

import dev.trisync.Projection;
import dev.trisync.SyncOptions;
import dev.trisync.internal.Failures;
import dev.trisync.internal.blocks.BlockAssembler;
import dev.trisync.internal.blocks.BlockTensor;

/**
 * The counts of a scene, and about what solving it takes. Admission to the heap and the choice of a
 * backend both go by it.
 *
 * @param blockBytes what the blocks take as they are held
 */
public record SceneSize(
    int cameras, long keypoints, long matches, long relativePoses, long blocks, long blockBytes) {
  /** The triplets of a camera, with their blocks and their part of the equations. */
  private static final long CAMERA_BYTES = 150_000;

  private static final long LEAST_CAMERA_BYTES = 25_000;
  private static final int LEAST_IMAGE_MATCHES = 200;
  private static final long KEYPOINT_BYTES = 40;
  private static final long MATCH_BYTES = 24;
  private static final long OBSERVATION_BYTES = 450;
  private static final long RELATIVE_POSE_BYTES = 2000;

  /** A decoded block, with its part of the seed and of the refinement. */
  private static final long DECODED_BYTES = 5000;

  /** The rates are rounded down from the {@code cpu} backend's, so a doubt keeps a job there. */
  private static final double SWEPT_BLOCK_SECONDS = 2e-8;

  private static final double DENSE_ENTRY_SECONDS = 4e-9;
  private static final double IMAGE_SECONDS = 0.006;

  /**
   * What the host spends on its cores to lay out a block or an image's share for a GPU, and to
   * check it.
   */
  private static final double LAID_BLOCK_SECONDS = 4e-8;

  private static final double LAID_IMAGE_SECONDS = 0.0015;

  /**
   * And what no more cores would shorten. These allow for the copies, and are no measurement of a
   * card.
   */
  private static final double SERIAL_BLOCK_SECONDS = 2e-8;

  private static final double SERIAL_IMAGE_SECONDS = 1e-4;

  private static final int USUAL_ITERATIONS = 15;

  public static SceneSize ofMatches(int images, long keypoints, long matches) {
    return new SceneSize(images, keypoints, matches, 0, 0, 0);
  }

  public static SceneSize ofRelativePoses(int cameras, long count) {
    return new SceneSize(cameras, 0, 0, count, 0, 0);
  }

  public static SceneSize of(BlockTensor tensor) {
    long blocks = tensor.blockCount();
    return new SceneSize(
        tensor.cameraCount(), 0, 0, 0, blocks, BlockAssembler.bytesFor(blocks, tensor.precision()));
  }

  /** The heap at its peak, the scene itself included. */
  public long heapBytes() {
    return blocks > 0
        ? 2 * blockBytes + Math.min(DECODED_BYTES * blocks, CAMERA_BYTES * cameras)
        : CAMERA_BYTES * cameras
            + KEYPOINT_BYTES * keypoints
            + MATCH_BYTES * matches
            + OBSERVATION_BYTES * Math.min(keypoints, 2 * matches)
            + RELATIVE_POSE_BYTES * relativePoses;
  }

  /** Refuses at once a heap that holds less than the tracks and the triplets alone would. */
  public void requireHeap(Job job) {
    long least =
        LEAST_CAMERA_BYTES * Math.min(cameras, matches / LEAST_IMAGE_MATCHES)
            + KEYPOINT_BYTES * keypoints
            + 2 * Integer.BYTES * 2 * matches;
    job.requireHeap(
        least,
        "the scene",
        "it may take up to "
            + Failures.size((double) heapBytes())
            + "; raise the heap with -Xmx, or `memoryBytes` if that is set");
    job.reserveHeap(heapBytes());
  }

  /**
   * What the host would be spared if a GPU took no time at all.
   *
   * @param coreSeconds on one core, less what the way to the GPU takes there
   * @param serialSeconds the rest of that way
   */
  public record Saving(double coreSeconds, double serialSeconds) {
    public double seconds(int cores) {
      return coreSeconds / cores - serialSeconds;
    }
  }

  public Saving saving(SyncOptions options) {
    double images = blocks == 0 ? cameras : 0;
    return new Saving(
        coreSeconds(options) - LAID_BLOCK_SECONDS * (double) blocks - LAID_IMAGE_SECONDS * images,
        SERIAL_BLOCK_SECONDS * (double) blocks + SERIAL_IMAGE_SECONDS * images);
  }

  /** How long one core takes for the work that a GPU could take from it. */
  private double coreSeconds(SyncOptions options) {
    int iterations =
        options.tolerance() > 0
            ? Math.min(USUAL_ITERATIONS, options.iterations())
            : options.iterations();
    return blocks == 0
        ? IMAGE_SECONDS * cameras
        : options.projection() == Projection.STREAMING
            ? SWEPT_BLOCK_SECONDS * (double) blocks * iterations
            : DENSE_ENTRY_SECONDS * Math.pow(3.0 * cameras, 3) * iterations;
  }
}
