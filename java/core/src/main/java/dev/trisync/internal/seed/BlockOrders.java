package dev.trisync.internal.seed;

import dev.trisync.internal.Workers;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.blocks.BlockTensors;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Triplet;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * Tells whether blocks that make no sense as they are would make sense with their 27 numbers in
 * another order. Sense is that they come from calibrated cameras, and agree on the pairs they
 * share.
 */
public final class BlockOrders {
  private static final int CAMERAS = 12;
  private static final int PER_CAMERA = 10;

  /** Another order is named if it is this consistent, and this many times as much as the stated. */
  private static final double LEAST_SENSE = 0.3;

  private static final double LEAST_GAIN = 3;

  /** The strides of w, q and r in the input. */
  private enum Convention {
    COLUMN_MAJOR(1, 3, 9, "in column-major order, as MATLAB and Fortran flatten T(w, q, r)"),
    TRANSPOSED_SLICES(9, 1, 3, "with each 3x3 slice in column-major order"),
    SLICES_LAST(1, 9, 3, "in row-major order with the slice's index last, as T[q, r, w]");

    final int ofW;
    final int ofQ;
    final int ofR;
    final String words;

    Convention(int ofW, int ofQ, int ofR, String words) {
      this.ofW = ofW;
      this.ofQ = ofQ;
      this.ofR = ofR;
      this.words = words;
    }

    void undo(int i, int j, int k, double[] block) {
      double[] given = block.clone();
      Arrays.setAll(block, at -> given[at / 9 * ofW + at / 3 % 3 * ofQ + at % 3 * ofR]);
    }
  }

  private BlockOrders() {}

  /** What was seen, if another order fits. */
  public static Optional<String> convention(BlockTensor all, Workers workers) {
    int busiest =
        IntStream.range(0, all.cameraCount())
            .reduce((a, b) -> all.slabSize(b) > all.slabSize(a) ? b : a)
            .orElseThrow();
    int[] some =
        IntStream.concat(IntStream.of(busiest), Arrays.stream(all.neighbours(busiest)))
            .distinct()
            .limit(CAMERAS)
            .sorted()
            .toArray();
    BlockTensor blocks = BlockTensors.among(all, some, workers);
    double needed = Math.max(LEAST_SENSE, LEAST_GAIN * sense(blocks, workers));
    return Arrays.stream(Convention.values())
        .filter(
            convention ->
                sense(BlockTensors.changed(blocks, convention::undo, workers), workers) > needed)
        .findFirst()
        .map(
            convention ->
                "The blocks make no sense as number 9 w + 3 q + r, but they do "
                    + convention.words);
  }

  private static double sense(BlockTensor blocks, Workers workers) {
    BlockSample sample = BlockSample.of(blocks, PER_CAMERA, 1);
    Measurements decoded = sample.decode(blocks, workers);
    List<Triplet> triplets = decoded.triplets();
    double[] witnesses = Seeds.witnesses(decoded, true, workers);
    return IntStream.range(0, witnesses.length)
            .mapToDouble(at -> triplets.get(at).support() * Math.min(1, witnesses[at] / 3))
            .sum()
        / Math.max(1, sample.names().length);
  }
}
