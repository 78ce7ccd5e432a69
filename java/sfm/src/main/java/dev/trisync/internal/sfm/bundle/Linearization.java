package dev.trisync.internal.sfm.bundle;

import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.CauchyCost;
import dev.trisync.internal.lanes.LaneKernels;
import dev.trisync.internal.lanes.Lanes;
import dev.trisync.internal.seed.Chain;
import dev.trisync.internal.solver.NormalEquations;
import java.util.Arrays;

/**
 * The weighted residuals and derivatives of every observation, an image to a task, and the normal
 * equations of the cameras alone.
 *
 * <p>They are kept in single precision, and all products are formed in double from those rounded
 * numbers. The normal matrix is then exact for a problem next to the true one, and stays positive.
 */
final class Linearization {
  /**
   * Within a residual's numbers: its value, its derivatives by the landmark, then by the blocks.
   */
  static final int BY_LANDMARK = 1;

  static final int BY_BLOCKS = BY_LANDMARK + Residual.RANK;

  /** The residuals whose products are summed at once. */
  private static final int STRIP = 256;

  /** The numbers of one residual. The two of an observation follow one another. */
  final int stride;

  /** For each image, those of its observations. */
  final float[][] rows;

  private final BundleLayout layout;
  private final CameraUnknowns unknowns;
  private final LaneKernels kernels;
  private final int pointCount;

  /** For each image, {@code J^T J} and then {@code J^T r} over its blocks. */
  private final double[][] grams;

  Linearization(Bundle bundle, BundleLayout layout, CameraUnknowns unknowns, LaneKernels kernels) {
    this.layout = layout;
    this.unknowns = unknowns;
    this.kernels = kernels;
    pointCount = bundle.tracks().pointCount();
    stride = BY_BLOCKS + BLOCK * layout.slots;
    rows = new float[bundle.cameras().size()][];
    grams = new double[rows.length][];
    for (int image = 0; image < rows.length; image++) {
      int side = BLOCK * unknowns.blocks(image).length;
      rows[image] = new float[2 * stride * layout.byImage.size(image)];
      grams[image] = new double[side * (side + 1)];
    }
  }

  /** The cost of one image's observations. */
  double cost(int image, Viewpoint view, double[] landmarks) {
    CauchyCost cost = new CauchyCost(unknowns.objective.scale());
    Residual residual = new Residual();
    for (int row = layout.byImage.starts()[image];
        row < layout.byImage.starts()[image + 1];
        row++) {
      cost.add(
          observe(row, view, landmarks, Residual.Derivatives.NONE, residual)
              ? residual.square()
              : Double.NaN);
    }
    return cost.sum();
  }

  private boolean observe(
      int row, Viewpoint view, double[] landmarks, Residual.Derivatives wanted, Residual out) {
    int track = layout.trackOfRow[row];
    return view.observe(
        landmarks,
        Bundle.STRIDE * track,
        track >= pointCount,
        layout.featureOfRow[row],
        wanted,
        out);
  }

  /** Linearizes one image's observations, and returns their cost. */
  double update(int image, Viewpoint view, CameraSet cameras, double[] landmarks) {
    CameraUnknowns.Chain chain = unknowns.new Chain(cameras, image);
    CauchyCost cost = new CauchyCost(unknowns.objective.scale());
    Residual residual = new Residual();
    double[] slopes = new double[chain.width()];
    float[] own = rows[image];
    for (int row = layout.byImage.starts()[image], at = 0;
        at < own.length;
        row++, at += 2 * stride) {
      if (observe(row, view, landmarks, chain.wanted(), residual)) {
        store(residual, 1 / Math.sqrt(cost.add(residual.square())), chain, slopes, own, at);
      } else {
        cost.add(Double.NaN);
        Arrays.fill(own, at, at + 2 * stride, 0);
      }
    }
    if (own.length > 0) {
      sumProducts(own, chain.width(), BLOCK * unknowns.blocks(image).length, grams[image]);
    }
    return cost.sum();
  }

  private void store(
      Residual residual,
      double root,
      CameraUnknowns.Chain chain,
      double[] slopes,
      float[] to,
      int first) {
    for (int half = 0, at = first; half < 2; half++, at += stride) {
      to[at] = (float) (root * (half == 0 ? residual.x : residual.y));
      for (int unknown = 0; unknown < Residual.RANK; unknown++) {
        to[at + BY_LANDMARK + unknown] =
            (float) (root * residual.byLandmark[Residual.RANK * half + unknown]);
      }
      chain.slopes(residual, half, slopes);
      for (int unknown = 0; unknown < slopes.length; unknown++) {
        to[at + BY_BLOCKS + unknown] = (float) (root * slopes[unknown]);
      }
    }
  }

  /** Turns strips of residuals into columns, so that a lane takes a residual. */
  private void sumProducts(float[] own, int width, int side, double[] gram) {
    int triples = (width + 2) / 3 * 3;
    double[][] columns = new double[triples + 1][STRIP];
    Arrays.fill(gram, 0);
    for (int first = 0; first < own.length; first += STRIP * stride) {
      int count = Math.min(STRIP, (own.length - first) / stride);
      gather(own, first, count, columns[triples]);
      for (int i = 0; i < width; i++) {
        gather(own, first + BY_BLOCKS + i, count, columns[i]);
      }
      for (int j = 0; j < width; j += 3) {
        for (int i = j; i <= width; i++) {
          kernels.addInner(
              Lanes.padded(count),
              columns[i < width ? i : triples],
              columns[j],
              columns[j + 1],
              columns[j + 2],
              gram,
              side * (i < width ? i : side) + j);
        }
      }
    }
    for (int i = 0; i < side; i++) {
      for (int j = 0; j < i; j++) {
        gram[side * j + i] = gram[side * i + j];
      }
    }
  }

  private void gather(float[] own, int first, int count, double[] column) {
    for (int at = 0; at < count; at++) {
      column[at] = own[first + stride * at];
    }
    Arrays.fill(column, count, Lanes.padded(count), 0);
  }

  /** Adds every image's products. */
  void addTo(NormalEquations equations) {
    for (int image = 0; image < grams.length; image++) {
      int side = BLOCK * unknowns.blocks(image).length;
      double[] rightSide = new double[side];
      for (int at = 0; at < side; at++) {
        rightSide[at] = -grams[image][side * side + at];
      }
      equations.add(unknowns.blocks(image), grams[image], rightSide);
    }
  }
}
