package dev.trisync.internal.host;

import static dev.trisync.internal.blocks.Panels.LANES;
import static dev.trisync.internal.host.Slab.EPIPOLE;
import static dev.trisync.internal.host.Slab.EPIPOLE_SQUARE;
import static dev.trisync.internal.host.Slab.FORM;
import static dev.trisync.internal.host.Slab.MATRIX_SQUARE;
import static dev.trisync.internal.host.Slab.RECORD;
import static dev.trisync.internal.host.Vectors.WIDTH;
import static dev.trisync.internal.host.Vectors.load;
import static dev.trisync.internal.host.Vectors.spread;

import dev.trisync.internal.backend.ScaleSums;
import dev.trisync.internal.backend.Sweep;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.blocks.Panels;
import java.util.Arrays;
import jdk.incubator.vector.FloatVector;
import jdk.incubator.vector.IntVector;
import jdk.incubator.vector.VectorOperators;

/**
 * {@link PlainSlabKernel} in single precision, with a block in each lane. The neighbours' records
 * are interleaved like the {@link Panels}, so every load is of consecutive numbers.
 *
 * <p>Panels go by runs that share camera j. A run is read from memory once and then lies in the
 * cache, so each step is a loop of its own, small enough to stay in registers and to compile soon.
 */
final class VectorSlabKernel implements SlabKernel {
  private final SlabKernel sparse;

  VectorSlabKernel(SlabKernel sparse) {
    this.sparse = sparse;
  }

  @Override
  public void run(Sweep sweep, BlockTensor blocks, Slab slab) {
    Panels panels = blocks.panels(slab.first);
    if (panels == null || sweep.unitScales()) {
      sparse.run(sweep, blocks, slab);
      return;
    }
    Run run = new Run(blocks.singleSlab(slab.first), panels, slab);
    while (run.next()) {
      for (int column = 0; column < 3; column++) {
        run.contract(column);
      }
      run.weigh((float) sweep.sharpness());
      run.count();
      for (int column = 0; column < 3; column++) {
        run.addGradient(column);
      }
      run.stiffen();
    }
    run.finish(blocks.slabSize(slab.first));
  }

  private static final class Run {
    private static final int ROW = 3 * LANES;
    private static final int CACHE_LINE = 16;

    /** Each lane has its own histogram, so that counts of one bin need not wait for one another. */
    private static final IntVector LANE_OFFSETS =
        IntVector.zero(Vectors.SPECIES.withLanes(int.class)).addIndex(1).mul(Sweep.BINS);

    final float[] values;
    final Panels panels;
    final Slab slab;

    /** The records of {@link Slab}, eight neighbours at a time, entry by entry. */
    final float[] views;

    final float[] sums;

    /** The sums for camera j and the statistics, with a term in each lane. */
    final float[] own = new float[6 * WIDTH];

    final double[] statistics = new double[4];

    /** For each vector of the run: where its blocks start, and where their third cameras do. */
    final int[] blocks;

    final int[] thirds;

    /** For each block of the run. */
    final float[] scales;

    final float[] amplitudes;
    final float[] stiffnesses;

    /** Each block's place in {@link #histograms}. */
    final int[] bins;

    final float[] second = new float[RECORD];
    final int[] histograms = new int[Sweep.BINS * WIDTH];

    @SuppressWarnings("unused") // Keeps the loads that stand for a prefetch.
    int prefetched;

    int secondAt;
    int nextPanel;
    int length;

    Run(float[] values, Panels panels, Slab slab) {
      this.values = values;
      this.panels = panels;
      this.slab = slab;
      int lanes = (slab.neighbourCount + LANES - 1) / LANES * LANES;
      views = new float[RECORD * lanes];
      sums = new float[RECORD * lanes];
      for (int slot = 0; slot < slab.neighbourCount; slot++) {
        for (int entry = 0; entry < RECORD; entry++) {
          views[interleaved(slot) + LANES * entry] = (float) slab.views[RECORD * slot + entry];
        }
      }
      blocks = new int[lanes / WIDTH];
      thirds = new int[lanes / WIDTH];
      scales = new float[lanes];
      amplitudes = new float[lanes];
      stiffnesses = new float[lanes];
      bins = new int[lanes];
    }

    /** Tells the compiler that adding to an index cannot overflow, so offsets cost nothing. */
    private static int small(int index) {
      return index & 0x3fffffff;
    }

    private static int interleaved(int slot) {
      return slot / LANES * LANES * RECORD + slot % LANES;
    }

    /** Moves on to the next run, if there is one. */
    boolean next() {
      if (nextPanel == panels.count()) {
        return false;
      }
      int slot = panels.second(nextPanel);
      secondAt = RECORD * slot;
      for (int entry = 0; entry < RECORD; entry++) {
        second[entry] = (float) slab.views[secondAt + entry];
      }
      for (length = 0;
          nextPanel < panels.count() && panels.second(nextPanel) == slot;
          nextPanel++) {
        for (int lane = 0; lane < LANES; lane += WIDTH, length++) {
          blocks[length] = Panels.SIZE * nextPanel + lane;
          thirds[length] = RECORD * panels.third(nextPanel) + lane;
        }
      }
      Arrays.fill(scales, 0, WIDTH * length, 0);
      return true;
    }

    /** Adds slice w's share of {@code <B, L>}. */
    void contract(int w) {
      FloatVector m0 = spread(second[4 * w]);
      FloatVector m1 = spread(second[4 * w + 1]);
      FloatVector m2 = spread(second[4 * w + 2]);
      FloatVector e0 = spread(-second[EPIPOLE]);
      FloatVector e1 = spread(-second[EPIPOLE + 1]);
      FloatVector e2 = spread(-second[EPIPOLE + 2]);
      for (int v = 0; v < length; v++) {
        FloatVector scale = load(scales, WIDTH * v);
        int slice = small(blocks[v] + 3 * ROW * w);
        int epipole = small(thirds[v] + LANES * EPIPOLE);
        int column = small(thirds[v] + LANES * 4 * w);
        for (int r = 0; r < ROW; r += LANES) {
          FloatVector b0 = load(values, slice + r);
          FloatVector b1 = load(values, slice + r + ROW);
          FloatVector b2 = load(values, slice + r + 2 * ROW);
          scale = b0.fma(m0, b1.fma(m1, b2.mul(m2))).fma(load(views, epipole + r), scale);
          scale = b0.fma(e0, b1.fma(e1, b2.mul(e2))).fma(load(views, column + r), scale);
        }
        scale.intoArray(scales, WIDTH * v);
      }
    }

    void weigh(float sharpness) {
      FloatVector one = spread(1);
      FloatVector magnitudes = spread(0);
      FloatVector squares = magnitudes;
      FloatVector weights = magnitudes;
      FloatVector misfit = magnitudes;
      for (int v = 0; v < length; v++) {
        int k = thirds[v];
        FloatVector norm =
            load(views, k + LANES * EPIPOLE_SQUARE)
                .fma(
                    spread(second[MATRIX_SQUARE]),
                    load(views, k + LANES * MATRIX_SQUARE)
                        .fma(spread(second[EPIPOLE_SQUARE]), spread((float) Sweep.TINY)));
        for (int axis = FORM; axis < FORM + 3; axis++) {
          norm = load(views, k + LANES * axis).fma(spread(-2 * second[axis]), norm);
        }
        FloatVector scale = load(scales, WIDTH * v);
        FloatVector ratio = scale.div(norm.abs());
        FloatVector cosine2 = scale.mul(ratio);
        FloatVector sine2 = one.sub(cosine2).abs();
        // A missing block has no scale, and is given no weight.
        FloatVector root = one.div(sine2.fma(spread(sharpness), one)).blend(0, scale.eq(0));
        FloatVector weight = root.mul(root);
        FloatVector amplitude = weight.mul(ratio);
        amplitude.intoArray(amplitudes, WIDTH * v);
        amplitude.mul(ratio).intoArray(stiffnesses, WIDTH * v);
        sine2
            .reinterpretAsInts()
            .lanewise(VectorOperators.ASHR, Sweep.BIN_SHIFT)
            .sub(Sweep.FIRST_BIN)
            .max(0)
            .min(Sweep.BINS - 1)
            .add(LANE_OFFSETS)
            .intoArray(bins, WIDTH * v);
        // A sum is never the receiver: its class would come from a profile, which may be missing.
        magnitudes = scale.abs().add(magnitudes);
        squares = scale.fma(scale, squares);
        weights = weight.add(weights);
        misfit = weight.fma(sine2, misfit);
      }
      magnitudes.intoArray(own, 0);
      squares.intoArray(own, WIDTH);
      weights.intoArray(own, 2 * WIDTH);
      misfit.intoArray(own, 3 * WIDTH);
    }

    /** Missing blocks land in the last bin, from which {@link #finish} takes them again. */
    void count() {

      for (int at = 0; at < WIDTH * length; at++) {
        histograms[bins[at]]++;
      }
      for (int term = 0; term < statistics.length; term++) {
        statistics[term] += laneSum(term);
      }
    }

    /** Adds slice w's gradient on camera j and on each camera k. */
    void addGradient(int w) {
      FloatVector m0 = spread(second[4 * w]);
      FloatVector m1 = spread(second[4 * w + 1]);
      FloatVector m2 = spread(second[4 * w + 2]);
      FloatVector e0 = spread(-second[EPIPOLE]);
      FloatVector e1 = spread(-second[EPIPOLE + 1]);
      FloatVector e2 = spread(-second[EPIPOLE + 2]);
      FloatVector onM0 = spread(0);
      FloatVector onM1 = onM0;
      FloatVector onM2 = onM0;
      FloatVector onE0 = onM0;
      FloatVector onE1 = onM0;
      FloatVector onE2 = onM0;
      // Java has no prefetch, so each of the three calls touches its third of the next run.
      int span = 9 * WIDTH * length;
      int ahead = Math.min(values.length - span, Panels.SIZE * nextPanel + span * w);
      int touched = 0;
      for (int v = 0; v < length; v++) {
        FloatVector amplitude = load(amplitudes, WIDTH * v);
        int slice = small(blocks[v] + 3 * ROW * w);
        int epipole = small(thirds[v] + LANES * EPIPOLE);
        int column = small(thirds[v] + LANES * 4 * w);
        for (int r = 0; r < ROW; r += LANES) {
          FloatVector b0 = load(values, slice + r).mul(amplitude);
          FloatVector b1 = load(values, slice + r + ROW).mul(amplitude);
          FloatVector b2 = load(values, slice + r + 2 * ROW).mul(amplitude);
          FloatVector view = load(views, epipole + r);
          onM0 = b0.fma(view, onM0);
          onM1 = b1.fma(view, onM1);
          onM2 = b2.fma(view, onM2);
          view = load(views, column + r);
          onE0 = b0.fma(view, onE0);
          onE1 = b1.fma(view, onE1);
          onE2 = b2.fma(view, onE2);
          b0.fma(m0, b1.fma(m1, b2.fma(m2, load(sums, epipole + r)))).intoArray(sums, epipole + r);
          b0.fma(e0, b1.fma(e1, b2.fma(e2, load(sums, column + r)))).intoArray(sums, column + r);
        }
        for (int line = 0; line < 9 * WIDTH; line += CACHE_LINE) {
          touched |= Float.floatToRawIntBits(values[ahead + 9 * WIDTH * v + line]);
        }
      }
      prefetched |= touched;
      onM0.intoArray(own, 0);
      onM1.intoArray(own, WIDTH);
      onM2.intoArray(own, 2 * WIDTH);
      onE0.intoArray(own, 3 * WIDTH);
      onE1.intoArray(own, 4 * WIDTH);
      onE2.intoArray(own, 5 * WIDTH);
      for (int q = 0; q < 3; q++) {
        slab.sums[secondAt + 4 * w + q] += laneSum(q);
        slab.sums[secondAt + EPIPOLE + q] -= laneSum(3 + q);
      }
    }

    /** Adds each camera's form to the other's sums. */
    void stiffen() {
      FloatVector f0 = spread(second[FORM]);
      FloatVector f1 = spread(second[FORM + 1]);
      FloatVector f2 = spread(second[FORM + 2]);
      FloatVector f3 = spread(second[FORM + 3]);
      FloatVector f4 = spread(second[FORM + 4]);
      FloatVector p0 = spread(0);
      FloatVector p1 = p0;
      FloatVector p2 = p0;
      FloatVector p3 = p0;
      FloatVector p4 = p0;
      for (int v = 0; v < length; v++) {
        int at = small(thirds[v] + LANES * FORM);
        FloatVector stiffness = load(stiffnesses, WIDTH * v);
        stiffness.fma(f0, load(sums, at)).intoArray(sums, at);
        p0 = stiffness.fma(load(views, at), p0);
        stiffness.fma(f1, load(sums, at + LANES)).intoArray(sums, at + LANES);
        p1 = stiffness.fma(load(views, at + LANES), p1);
        stiffness.fma(f2, load(sums, at + 2 * LANES)).intoArray(sums, at + 2 * LANES);
        p2 = stiffness.fma(load(views, at + 2 * LANES), p2);
        stiffness.fma(f3, load(sums, at + 3 * LANES)).intoArray(sums, at + 3 * LANES);
        p3 = stiffness.fma(load(views, at + 3 * LANES), p3);
        stiffness.fma(f4, load(sums, at + 4 * LANES)).intoArray(sums, at + 4 * LANES);
        p4 = stiffness.fma(load(views, at + 4 * LANES), p4);
      }
      p0.intoArray(own, 0);
      p1.intoArray(own, WIDTH);
      p2.intoArray(own, 2 * WIDTH);
      p3.intoArray(own, 3 * WIDTH);
      p4.intoArray(own, 4 * WIDTH);
      for (int entry = FORM; entry <= MATRIX_SQUARE; entry++) {
        slab.sums[secondAt + entry] += laneSum(entry - FORM);
      }
    }

    private double laneSum(int vector) {
      return Vectors.laneSum(own, vector);
    }

    void finish(int blockCount) {
      for (int slot = 0; slot < slab.neighbourCount; slot++) {
        for (int entry = 0; entry < RECORD; entry++) {
          slab.sums[RECORD * slot + entry] += sums[interleaved(slot) + LANES * entry];
        }
      }
      for (int at = 0; at < histograms.length; at++) {
        slab.histogram[at % Sweep.BINS] += histograms[at];
      }
      slab.histogram[Sweep.BINS - 1] -= (long) LANES * panels.count() - blockCount;
      slab.scales =
          slab.scales.plus(
              new ScaleSums(
                  blockCount, statistics[0], statistics[1], statistics[2], statistics[3]));
    }
  }
}
