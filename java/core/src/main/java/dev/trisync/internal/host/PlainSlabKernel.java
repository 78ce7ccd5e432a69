package dev.trisync.internal.host;

import static dev.trisync.internal.host.Slab.EPIPOLE;
import static dev.trisync.internal.host.Slab.FORM;
import static dev.trisync.internal.host.Slab.MATRIX_SQUARE;

import dev.trisync.internal.backend.ScaleSums;
import dev.trisync.internal.backend.Sweep;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.Trifocal;

/** The inner loop in scalar double precision: the twin of the vector kernel. */
final class PlainSlabKernel implements SlabKernel {
  @Override
  public void run(Sweep sweep, BlockTensor blocks, Slab slab) {
    double[] views = slab.views;
    double[] sums = slab.sums;
    ScaleSums scales = slab.scales;
    double[] block = new double[Trifocal.SIZE];
    for (int place = 0; place < blocks.slabSize(slab.first); place++) {
      int j = slab.records[blocks.second(slab.first, place)];
      int k = slab.records[blocks.third(slab.first, place)];
      blocks.read(slab.first, place, block);

      double scale = 0;
      for (int w = 0; w < 3; w++) {
        for (int q = 0; q < 3; q++) {
          scale +=
              views[j + 4 * w + q] * Slab.dot(block, 9 * w + 3 * q, views, k + EPIPOLE)
                  - views[j + EPIPOLE + q] * Slab.dot(block, 9 * w + 3 * q, views, k + 4 * w);
        }
      }
      double inverseNorm = 1 / (Slab.squaredNorm(views, j, views, k) + Sweep.TINY);
      double cosine2 = scale * scale * inverseNorm;
      double sine2 = Math.max(0, 1 - cosine2);
      double root = 1 / (1 + sweep.sharpness() * sine2);
      double weight = root * root;
      double amplitude = sweep.unitScales() ? 1 : weight * scale * inverseNorm;
      double stiffness = sweep.unitScales() ? 0 : weight * cosine2 * inverseNorm;

      for (int w = 0; w < 3; w++) {
        for (int q = 0; q < 3; q++) {
          int row = 9 * w + 3 * q;
          sums[j + 4 * w + q] += amplitude * Slab.dot(block, row, views, k + EPIPOLE);
          sums[j + EPIPOLE + q] -= amplitude * Slab.dot(block, row, views, k + 4 * w);
          for (int r = 0; r < 3; r++) {
            sums[k + EPIPOLE + r] += amplitude * block[row + r] * views[j + 4 * w + q];
            sums[k + 4 * w + r] -= amplitude * block[row + r] * views[j + EPIPOLE + q];
          }
        }
      }
      for (int at = FORM; at <= MATRIX_SQUARE; at++) {
        sums[j + at] += stiffness * views[k + at];
        sums[k + at] += stiffness * views[j + at];
      }
      slab.histogram[Sweep.bin((float) sine2)]++;
      scales =
          scales.plus(new ScaleSums(1, Math.abs(scale), scale * scale, weight, weight * sine2));
    }
    slab.scales = scales;
  }
}
