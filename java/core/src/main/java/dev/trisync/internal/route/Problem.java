package dev.trisync.internal.route;

import dev.trisync.Precision;
import dev.trisync.internal.Workers;
import dev.trisync.internal.blocks.BlockAssembler;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.blocks.BlockTensors;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.job.Job;
import java.io.Serializable;

/**
 * One set of measurements in its two forms.
 *
 * @param measurements the blocks' source or, if the blocks came first, some of them decoded
 */
public record Problem(BlockTensor blocks, Measurements measurements, Source source)
    implements Serializable {
  /** Which form came first. */
  public enum Source {
    /** The triplets, whose points lie in front of the cameras. */
    TRIPLETS,
    /** The blocks, of either sign. Every triplet is decoded. */
    BLOCKS,
    /** The blocks, of either sign. Only a sample is decoded. */
    MANY_BLOCKS
  }

  public static Problem of(Measurements measurements, Precision precision, Job job) {
    long count = 3L * measurements.triplets().size() + 2L * measurements.pairs().size();
    job.requireHeap(
        BlockAssembler.bytesFor(count, precision), count + " blocks", "lower `tripletsPerCamera`");
    return new Problem(
        BlockTensors.of(measurements, precision, job.workers()), measurements, Source.TRIPLETS);
  }

  public int cameraCount() {
    return blocks.cameraCount();
  }

  /** At least what share of the triplets the measurements are. A triplet has up to three blocks. */
  double decodedShare() {
    return source == Source.MANY_BLOCKS
        ? Math.min(1, 3.0 * measurements.triplets().size() / (double) blocks.blockCount())
        : 1;
  }

  boolean eitherSign() {
    return source != Source.TRIPLETS;
  }

  /** The problem of some cameras, given in ascending order and numbered anew. */
  public Problem among(int[] cameras, Workers workers) {
    return cameras.length == cameraCount()
        ? this
        : new Problem(
            BlockTensors.among(blocks, cameras, workers), measurements.among(cameras), source);
  }
}
