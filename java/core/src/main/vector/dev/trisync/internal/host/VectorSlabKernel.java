package dev.trisync.internal.host;

import static dev.trisync.internal.geometry.Trifocal.SIZE;
import static dev.trisync.internal.host.Slab.EPIPOLE;
import static dev.trisync.internal.host.Slab.EPIPOLE_SQUARE;
import static dev.trisync.internal.host.Slab.FORM;
import static dev.trisync.internal.host.Slab.MATRIX_SQUARE;

import dev.trisync.internal.backend.ScaleSums;
import dev.trisync.internal.backend.Sweep;
import dev.trisync.internal.blocks.BlockTensor;
import java.util.Arrays;
import jdk.incubator.vector.FloatVector;
import jdk.incubator.vector.VectorSpecies;

/**
 * {@link PlainSlabKernel} in single precision, on vectors of four lanes. A block is read as it is
 * stored, in nine rows [w, q] whose lanes are r; the fourth lane meets only zeros or is never read.
 *
 * <p>Blocks go by runs that share camera j. A run is read from memory once and then lies in the
 * first-level cache, so each step is a loop of its own that is short enough to stay in registers.
 */
final class VectorSlabKernel implements SlabKernel {
  private static final VectorSpecies<Float> LANES = FloatVector.SPECIES_128;

  @Override
  public void run(Sweep sweep, BlockTensor blocks, Slab slab) {
    Run run = new Run(blocks.singleSlab(slab.first), slab);
    int size = blocks.slabSize(slab.first);
    for (int place = 0; place < size; place += run.length) {
      run.select(blocks, place);
      run.contract();
      run.weigh(sweep);
      run.pullThird();
      run.pullSecondMatrix();
      run.pullSecondEpipole();
    }
    for (int at = 0; at < run.sums.length; at++) {
      slab.sums[at] += run.sums[at];
    }
  }

  private static FloatVector load(float[] array, int at) {
    return FloatVector.fromArray(LANES, array, at);
  }

  private static FloatVector spread(float value) {
    return FloatVector.broadcast(LANES, value);
  }

  private static final class Run {
    final float[] values;
    final Slab slab;
    final float[] views;
    final float[] sums;

    /** For each block of the run: camera k's record. */
    final int[] thirds;

    /** For each block: the derivative of its scale by camera k, then that times camera k. */
    final float[] slopes;

    final float[] pulls;
    final float[] stiffnesses;
    final float[] lanes = new float[36];
    int start;
    int length;
    int j;

    Run(float[] values, Slab slab) {
      this.values = values;
      this.slab = slab;
      views = new float[Slab.RECORD * slab.neighbourCount];
      for (int at = 0; at < views.length; at++) {
        views[at] = (float) slab.views[at];
      }
      sums = new float[views.length];
      thirds = new int[slab.neighbourCount];
      slopes = new float[20 * slab.neighbourCount];
      pulls = new float[slab.neighbourCount];
      stiffnesses = new float[slab.neighbourCount];
    }

    void select(BlockTensor blocks, int place) {
      int i = slab.first;
      int second = blocks.second(i, place);
      int end = place;
      for (; end < blocks.slabSize(i) && blocks.second(i, end) == second; end++) {
        thirds[end - place] = slab.records[blocks.third(i, end)];
      }
      start = SIZE * place;
      length = end - place;
      j = slab.records[second];
    }

    /** Contracts each block with camera j, and the result with camera k. */
    void contract() {
      FloatVector m00 = spread(views[j]);
      FloatVector m01 = spread(views[j + 1]);
      FloatVector m02 = spread(views[j + 2]);
      FloatVector m10 = spread(views[j + 4]);
      FloatVector m11 = spread(views[j + 5]);
      FloatVector m12 = spread(views[j + 6]);
      FloatVector m20 = spread(views[j + 8]);
      FloatVector m21 = spread(views[j + 9]);
      FloatVector m22 = spread(views[j + 10]);
      FloatVector e0 = spread(-views[j + EPIPOLE]);
      FloatVector e1 = spread(-views[j + EPIPOLE + 1]);
      FloatVector e2 = spread(-views[j + EPIPOLE + 2]);
      for (int b = 0; b < length; b++) {
        int at = start + SIZE * b;
        int k = thirds[b];
        FloatVector q0 = load(values, at);
        FloatVector q1 = load(values, at + 3);
        FloatVector q2 = load(values, at + 6);
        FloatVector epipole = q0.fma(m00, q1.fma(m01, q2.mul(m02)));
        FloatVector column = q0.fma(e0, q1.fma(e1, q2.mul(e2)));
        FloatVector scale = column.mul(load(views, k));
        column.intoArray(slopes, 20 * b);

        q0 = load(values, at + 9);
        q1 = load(values, at + 12);
        q2 = load(values, at + 15);
        epipole = q0.fma(m10, q1.fma(m11, q2.fma(m12, epipole)));
        column = q0.fma(e0, q1.fma(e1, q2.mul(e2)));
        scale = column.fma(load(views, k + 4), scale);
        column.intoArray(slopes, 20 * b + 4);

        q0 = load(values, at + 18);
        q1 = load(values, at + 21);
        q2 = load(values, at + 24);
        epipole = q0.fma(m20, q1.fma(m21, q2.fma(m22, epipole)));
        column = q0.fma(e0, q1.fma(e1, q2.mul(e2)));
        scale = column.fma(load(views, k + 8), scale);
        column.intoArray(slopes, 20 * b + 8);

        epipole.intoArray(slopes, 20 * b + EPIPOLE);
        epipole.fma(load(views, k + EPIPOLE), scale).intoArray(slopes, 20 * b + 16);
      }
    }

    void weigh(Sweep sweep) {
      float sharpness = (float) sweep.sharpness();
      float scales = 0;
      float squares = 0;
      float weights = 0;
      float misfit = 0;
      for (int b = 0; b < length; b++) {
        int k = thirds[b];
        float scale = slopes[20 * b + 16] + slopes[20 * b + 17] + slopes[20 * b + 18];
        float coupling =
            views[j + FORM] * views[k + FORM]
                + views[j + FORM + 1] * views[k + FORM + 1]
                + views[j + FORM + 2] * views[k + FORM + 2];
        float norm =
            views[j + MATRIX_SQUARE] * views[k + EPIPOLE_SQUARE]
                + views[j + EPIPOLE_SQUARE] * views[k + MATRIX_SQUARE]
                - 2 * coupling;
        float inverseNorm = 1 / (norm + (float) Sweep.TINY);
        float cosine2 = scale * scale * inverseNorm;
        float sine2 = cosine2 < 1 ? 1 - cosine2 : 0;
        float root = 1 / (1 + sharpness * sine2);
        float weight = root * root;
        pulls[b] = weight * scale * inverseNorm;
        stiffnesses[b] = weight * cosine2 * inverseNorm;
        slab.histogram[Sweep.bin(sine2)]++;
        scales += Math.abs(scale);
        squares += scale * scale;
        weights += weight;
        misfit += weight * sine2;
      }
      if (sweep.unitScales()) {
        Arrays.fill(pulls, 0, length, 1);
        Arrays.fill(stiffnesses, 0, length, 0);
      }
      slab.scales = slab.scales.plus(new ScaleSums(length, scales, squares, weights, misfit));
    }

    /** Adds the pull on each camera k, and the forms of both cameras. */
    void pullThird() {
      FloatVector form = load(views, j + FORM);
      FloatVector formTail = load(views, j + FORM + 4);
      FloatVector partners = FloatVector.zero(LANES);
      FloatVector partnersTail = partners;
      for (int b = 0; b < length; b++) {
        int k = thirds[b];
        FloatVector pull = spread(pulls[b]);
        FloatVector stiffness = spread(stiffnesses[b]);
        load(slopes, 20 * b).fma(pull, load(sums, k)).intoArray(sums, k);
        load(slopes, 20 * b + 4).fma(pull, load(sums, k + 4)).intoArray(sums, k + 4);
        load(slopes, 20 * b + 8).fma(pull, load(sums, k + 8)).intoArray(sums, k + 8);
        load(slopes, 20 * b + 12).fma(pull, load(sums, k + 12)).intoArray(sums, k + 12);
        form.fma(stiffness, load(sums, k + FORM)).intoArray(sums, k + FORM);
        formTail.fma(stiffness, load(sums, k + FORM + 4)).intoArray(sums, k + FORM + 4);
        partners = load(views, k + FORM).fma(stiffness, partners);
        partnersTail = load(views, k + FORM + 4).fma(stiffness, partnersTail);
      }
      partners.add(load(sums, j + FORM)).intoArray(sums, j + FORM);
      partnersTail.add(load(sums, j + FORM + 4)).intoArray(sums, j + FORM + 4);
    }

    void pullSecondMatrix() {
      FloatVector m00 = FloatVector.zero(LANES);
      FloatVector m01 = m00;
      FloatVector m02 = m00;
      FloatVector m10 = m00;
      FloatVector m11 = m00;
      FloatVector m12 = m00;
      FloatVector m20 = m00;
      FloatVector m21 = m00;
      FloatVector m22 = m00;
      for (int b = 0; b < length; b++) {
        int at = start + SIZE * b;
        FloatVector epipole = load(views, thirds[b] + EPIPOLE).mul(pulls[b]);
        m00 = load(values, at).fma(epipole, m00);
        m01 = load(values, at + 3).fma(epipole, m01);
        m02 = load(values, at + 6).fma(epipole, m02);
        m10 = load(values, at + 9).fma(epipole, m10);
        m11 = load(values, at + 12).fma(epipole, m11);
        m12 = load(values, at + 15).fma(epipole, m12);
        m20 = load(values, at + 18).fma(epipole, m20);
        m21 = load(values, at + 21).fma(epipole, m21);
        m22 = load(values, at + 24).fma(epipole, m22);
      }
      m00.intoArray(lanes, 0);
      m01.intoArray(lanes, 4);
      m02.intoArray(lanes, 8);
      m10.intoArray(lanes, 12);
      m11.intoArray(lanes, 16);
      m12.intoArray(lanes, 20);
      m20.intoArray(lanes, 24);
      m21.intoArray(lanes, 28);
      m22.intoArray(lanes, 32);
      for (int row = 0; row < 9; row++) {
        sums[j + row + row / 3] += laneSum(row);
      }
    }

    void pullSecondEpipole() {
      FloatVector e0 = FloatVector.zero(LANES);
      FloatVector e1 = e0;
      FloatVector e2 = e0;
      for (int b = 0; b < length; b++) {
        int at = start + SIZE * b;
        FloatVector pull = spread(pulls[b]);
        FloatVector w0 = load(views, thirds[b]);
        FloatVector w1 = load(views, thirds[b] + 4);
        FloatVector w2 = load(views, thirds[b] + 8);
        e0 =
            load(values, at)
                .fma(w0, load(values, at + 9).fma(w1, load(values, at + 18).mul(w2)))
                .fma(pull, e0);
        e1 =
            load(values, at + 3)
                .fma(w0, load(values, at + 12).fma(w1, load(values, at + 21).mul(w2)))
                .fma(pull, e1);
        e2 =
            load(values, at + 6)
                .fma(w0, load(values, at + 15).fma(w1, load(values, at + 24).mul(w2)))
                .fma(pull, e2);
      }
      e0.intoArray(lanes, 0);
      e1.intoArray(lanes, 4);
      e2.intoArray(lanes, 8);
      for (int q = 0; q < 3; q++) {
        sums[j + EPIPOLE + q] -= laneSum(q);
      }
    }

    /** In a fixed order, which {@code reduceLanes} does not promise. */
    private float laneSum(int vector) {
      return lanes[4 * vector] + lanes[4 * vector + 1] + lanes[4 * vector + 2];
    }
  }
}
