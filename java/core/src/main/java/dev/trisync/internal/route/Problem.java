package dev.trisync.internal.route;

import dev.trisync.Precision;
import dev.trisync.internal.Workers;
import dev.trisync.internal.blocks.BlockAssembler;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.blocks.BlockTensors;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Triplet;
import dev.trisync.internal.job.Job;
import java.io.Serializable;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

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
    /** As {@link #TRIPLETS}, of matches that a bundle adjustment will go on to fit. */
    MATCHES,
    /** The blocks, of either sign. Every triplet is decoded. */
    BLOCKS,
    /** The blocks, of either sign. Only a sample is decoded. */
    MANY_BLOCKS
  }

  public static Problem of(Measurements measurements, Precision precision, Job job) {
    Measurements thinned = measurements.thinned();
    long count = 3L * thinned.triplets().size() + 2L * thinned.pairs().size();
    job.requireHeap(
        BlockAssembler.bytesFor(count, precision), count + " blocks", "lower `tripletsPerCamera`");
    return new Problem(
        BlockTensors.of(thinned, precision, job.workers()), measurements, Source.TRIPLETS);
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
    return source == Source.BLOCKS || source == Source.MANY_BLOCKS;
  }

  /** The same, where a bundle adjustment follows. */
  public Problem beforeAdjustment() {
    return new Problem(blocks, measurements, Source.MATCHES);
  }

  /** The cameras that are in some triplet. */
  BitSet measuredCameras() {
    BitSet measured = new BitSet();
    for (Triplet triplet : measurements.triplets()) {
      for (int slot = 0; slot < 3; slot++) {
        measured.set(triplet.camera(slot));
      }
    }
    return measured;
  }

  /** The problems of disjoint sets of cameras, each given in ascending order and numbered anew. */
  public Stream<Problem> split(List<int[]> sets, Workers workers) {
    if (sets.size() == 1 && sets.get(0).length == cameraCount()) {
      return Stream.of(this);
    }
    List<Measurements> parts = measurements.split(sets);
    return IntStream.range(0, sets.size())
        .mapToObj(
            at ->
                new Problem(
                    BlockTensors.among(blocks, sets.get(at), workers), parts.get(at), source));
  }

  /** With its blocks in no more than a precision. */
  Problem narrowed(Precision precision, Workers workers) {
    return new Problem(blocks.narrowed(precision, workers), measurements, source);
  }
}
