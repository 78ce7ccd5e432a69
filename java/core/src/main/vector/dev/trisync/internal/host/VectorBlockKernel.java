package dev.trisync.internal.host;

import static dev.trisync.internal.host.Slab.EPIPOLE;
import static dev.trisync.internal.host.Slab.FORM;

import dev.trisync.internal.backend.ScaleSums;
import dev.trisync.internal.backend.Sweep;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.Trifocal;
import jdk.incubator.vector.DoubleVector;
import jdk.incubator.vector.VectorSpecies;

/**
 * {@link PlainSlabKernel} with a row of one block in each vector, in double precision. It needs no
 * layout, so it takes the slabs that are too small or too sparse for panels.
 *
 * <p>A row of three is loaded with the number after it. That lane meets the zero which pads a view,
 * or lands in the padding of a sum.
 */
final class VectorBlockKernel implements SlabKernel {
  private static final VectorSpecies<Double> FOUR = DoubleVector.SPECIES_256;

  /** The blocks that are taken at once, which lie in the first cache. */
  private static final int BATCH = 64;

  /** A block's products with camera j: a column of camera k's record each. */
  private static final int PRODUCTS = 16;

  private final double[] values = new double[Trifocal.SIZE * BATCH + 1];
  private final double[] products = new double[PRODUCTS * BATCH];
  private final double[] terms = new double[4 * BATCH];
  private final double[] amplitudes = new double[BATCH];
  private final double[] stiffnesses = new double[BATCH];
  private final int[] seconds = new int[BATCH];
  private final int[] thirds = new int[BATCH];
  private final double[] own = new double[4 * 6];

  private int count;

  private interface Step {
    void take(Sweep sweep, Slab slab);
  }

  /** Called through a table, so that each is compiled alone. Merged, they box their vectors. */
  private final Step[] steps = {
    (sweep, slab) -> contract(slab.views),
    this::weigh,
    (sweep, slab) -> addThirds(slab.views, slab.sums),
    (sweep, slab) -> addSeconds(slab)
  };

  private static DoubleVector at(double[] array, int index) {
    return DoubleVector.fromArray(FOUR, array, index);
  }

  private static DoubleVector all(double value) {
    return DoubleVector.broadcast(FOUR, value);
  }

  @Override
  public void run(Sweep sweep, BlockTensor blocks, Slab slab) {
    int size = blocks.slabSize(slab.first);
    for (int from = 0; from < size; from += BATCH) {
      count = Math.min(BATCH, size - from);
      blocks.read(slab.first, from, count, values);
      blocks.lookUp(slab.first, from, count, slab.records, seconds, thirds);
      for (Step step : steps) {
        step.take(sweep, slab);
      }
    }
  }

  private void addSeconds(Slab slab) {
    for (int start = 0, end = 1; start < count; end++) {
      if (end == count || seconds[end] != seconds[start]) {
        for (int w = 0; w < 3; w++) {
          addSecond(slab.views, slab.sums, w, start, end);
        }
        start = end;
      }
    }
  }

  /** Contracts each block with camera j, and then with camera k to the terms of its scale. */
  private void contract(double[] views) {
    for (int block = 0; block < count; block++) {
      int j = seconds[block];
      int k = thirds[block];
      DoubleVector onEpipole = all(0);
      DoubleVector scale = onEpipole;
      for (int w = 0; w < 3; w++) {
        int slice = Trifocal.SIZE * block + 9 * w;
        DoubleVector b0 = at(values, slice);
        DoubleVector b1 = at(values, slice + 3);
        DoubleVector b2 = at(values, slice + 6);
        onEpipole =
            b0.fma(
                    all(views[j + 4 * w]),
                    b1.fma(all(views[j + 4 * w + 1]), b2.mul(all(views[j + 4 * w + 2]))))
                .add(onEpipole);
        DoubleVector onColumn =
            b0.fma(
                    all(views[j + EPIPOLE]),
                    b1.fma(all(views[j + EPIPOLE + 1]), b2.mul(all(views[j + EPIPOLE + 2]))))
                .neg();
        onColumn.intoArray(products, PRODUCTS * block + 4 * w);
        scale = onColumn.fma(at(views, k + 4 * w), scale);
      }
      onEpipole.intoArray(products, PRODUCTS * block + EPIPOLE);
      onEpipole.fma(at(views, k + EPIPOLE), scale).intoArray(terms, 4 * block);
    }
  }

  private void weigh(Sweep sweep, Slab slab) {
    double magnitudes = 0;
    double squares = 0;
    double weights = 0;
    double misfit = 0;
    for (int block = 0; block < count; block++) {
      double scale = terms[4 * block] + terms[4 * block + 1] + terms[4 * block + 2];
      double ratio =
          scale
              / (Slab.squaredNorm(slab.views, seconds[block], slab.views, thirds[block])
                  + Sweep.TINY);
      double sine2 = Math.abs(1 - scale * ratio);
      double root = 1 / (1 + sweep.sharpness() * sine2);
      double weight = root * root;
      amplitudes[block] = sweep.unitScales() ? 1 : weight * ratio;
      stiffnesses[block] = sweep.unitScales() ? 0 : weight * ratio * ratio;
      slab.histogram[Sweep.bin((float) sine2)]++;
      magnitudes += Math.abs(scale);
      squares += scale * scale;
      weights += weight;
      misfit += weight * sine2;
    }
    slab.scales = slab.scales.plus(new ScaleSums(count, magnitudes, squares, weights, misfit));
  }

  /** Adds the gradients of the cameras k, and each camera's form to its partner's sums. */
  private void addThirds(double[] views, double[] sums) {
    for (int block = 0; block < count; block++) {
      int j = seconds[block];
      int k = thirds[block];
      DoubleVector amplitude = all(amplitudes[block]);
      add(products, PRODUCTS * block, amplitude, sums, k);
      add(products, PRODUCTS * block + 4, amplitude, sums, k + 4);
      add(products, PRODUCTS * block + 8, amplitude, sums, k + 8);
      add(products, PRODUCTS * block + EPIPOLE, amplitude, sums, k + EPIPOLE);
      double stiffness = stiffnesses[block];
      add(views, j + FORM, all(stiffness), sums, k + FORM);
      add(views, k + FORM, all(stiffness), sums, j + FORM);
      sums[k + Slab.MATRIX_SQUARE] += stiffness * views[j + Slab.MATRIX_SQUARE];
      sums[j + Slab.MATRIX_SQUARE] += stiffness * views[k + Slab.MATRIX_SQUARE];
    }
  }

  private static void add(double[] terms, int from, DoubleVector factor, double[] sums, int to) {
    at(terms, from).fma(factor, at(sums, to)).intoArray(sums, to);
  }

  /** Adds slice w's gradient on the camera j that a run of blocks shares. */
  private void addSecond(double[] views, double[] sums, int w, int start, int end) {
    DoubleVector onM0 = all(0);
    DoubleVector onM1 = onM0;
    DoubleVector onM2 = onM0;
    DoubleVector onE0 = onM0;
    DoubleVector onE1 = onM0;
    DoubleVector onE2 = onM0;
    for (int block = start; block < end; block++) {
      DoubleVector amplitude = all(amplitudes[block]);
      DoubleVector epipole = at(views, thirds[block] + EPIPOLE).mul(amplitude);
      DoubleVector column = at(views, thirds[block] + 4 * w).mul(amplitude);
      int slice = Trifocal.SIZE * block + 9 * w;
      DoubleVector b0 = at(values, slice);
      DoubleVector b1 = at(values, slice + 3);
      DoubleVector b2 = at(values, slice + 6);
      onM0 = b0.fma(epipole, onM0);
      onM1 = b1.fma(epipole, onM1);
      onM2 = b2.fma(epipole, onM2);
      onE0 = b0.fma(column, onE0);
      onE1 = b1.fma(column, onE1);
      onE2 = b2.fma(column, onE2);
    }
    onM0.intoArray(own, 0);
    onM1.intoArray(own, 4);
    onM2.intoArray(own, 8);
    onE0.intoArray(own, 12);
    onE1.intoArray(own, 16);
    onE2.intoArray(own, 20);
    for (int q = 0, j = seconds[start]; q < 3; q++) {
      sums[j + 4 * w + q] += own[4 * q] + own[4 * q + 1] + own[4 * q + 2];
      sums[j + EPIPOLE + q] -= own[12 + 4 * q] + own[13 + 4 * q] + own[14 + 4 * q];
    }
  }
}
