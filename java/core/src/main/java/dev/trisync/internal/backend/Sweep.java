package dev.trisync.internal.backend;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.ProjectiveCameras;
import dev.trisync.internal.geometry.Trifocal;

/**
 * The streaming pass: scale recovery, and each camera's best step toward the rescaled blocks.
 *
 * <p><b>Frames.</b> Slab i is taken in the frame H of determinant 1 in which {@code P_i H = [I |
 * 0]}: {@code H = [P^T (P P^T)^-1 | x]}, where {@code x . y = det[P; y]}. There a neighbour is
 * {@code P_j H = [M_j | e_j]}, and Theorem 1 reads {@code L[w, q, r] = M_j[q, w] e_k[r] - e_j[q]
 * M_k[r, w]}. That halves the arithmetic, and single precision loses nothing far from the world's
 * origin. The norm of L is a quadratic form, {@code |L|^2 = sum_r P_k[r] N_j P_k[r]^T} with {@code
 * N_j = [[|e_j|^2 I, -v_j], [-v_j^T, |M_j|^2]]} and {@code v_j = M_j^T e_j}: five numbers per
 * neighbour.
 *
 * <p><b>Blocks.</b> A block B has the scale {@code s = <B, L>}, {@code cos^2 = s^2 / (|L|^2 +
 * TINY)}, {@code sin^2 = max(0, 1 - cos^2)} and the weight {@code w = 1 / (1 + sharpness sin^2)^2}.
 * Its residual is {@code S = amplitude B - stiffness L}, with {@code amplitude = w s / (|L|^2 +
 * TINY)} and {@code stiffness = w cos^2 / (|L|^2 + TINY)}. Under {@code unitScales} they are 1 and
 * 0.
 *
 * <p><b>Cameras.</b> The gradient g is that of {@code sum <S, L>} with S held fixed. For j and k it
 * is summed directly. For i it follows, as L ignores a change of frame: with {@code K = sum_j [M_j
 * | e_j]^T g_j} over the slab, it is the first three rows of {@code I trace(K) / 2 - K}. The 4x4
 * curvature gains {@code stiffness N_k} for j and {@code stiffness N_j} for k. For i it gains
 * {@code stiffness diag(a, a, a, b)}, with {@code a = |L|^2 / 3} and {@code b = 4/9 |M_j|^2
 * |M_k|^2}, which is near the truth for calibrated cameras. Back in the world, these are {@code g
 * H^T} and {@code H N H^T}. The direction is {@code g (N + DAMPING trace(N) I)^-1}, or zero where
 * that matrix is not positive definite.
 *
 * @param sharpness the inverse square of the angle at which weights fall; zero weighs all alike
 */
public record Sweep(double sharpness, boolean unitScales) {
  /** Keeps the block of three coincident cameras finite. */
  public static final double TINY = 1e-20;

  public static final double DAMPING = 1e-12;

  /** The bins of the histogram of squared sines: four to an octave, from 2^-24 up to 1. */
  public static final int BINS = 96;

  public static final int BIN_SHIFT = 21;
  public static final int FIRST_BIN = (Float.floatToRawIntBits(1) >> BIN_SHIFT) - BINS;

  /** The first sweep at some stacked cameras. A sample of the blocks gives its typical angle. */
  public static Sweep first(BlockTensor blocks, double[] cameras) {
    return robust(sampleSquaredSines(blocks, cameras));
  }

  /** Of blocks that are spread through a tensor. */
  public static double[] sampleSquaredSines(BlockTensor blocks, double[] cameras) {
    long count = blocks.blockCount();
    long stride = 1 + count / Math.min(1024, 48 + count / 128);
    double[] squares = new double[(int) ((count + stride - 1) / stride)];
    double[] measured = new double[Trifocal.SIZE];
    long place = 0;
    for (int i = 0, at = 0; at < squares.length; place -= blocks.slabSize(i++)) {
      for (; place < blocks.slabSize(i); place += stride) {
        blocks.read(i, (int) place, measured);
        squares[at++] =
            Trifocal.squaredSine(
                measured,
                Trifocal.block(
                    ProjectiveCameras.at(cameras, i),
                    ProjectiveCameras.at(cameras, blocks.second(i, (int) place)),
                    ProjectiveCameras.at(cameras, blocks.third(i, (int) place))));
      }
    }
    return squares;
  }

  /** The sweep that suits some squared sines. */
  public static Sweep robust(double[] squares) {
    return squares.length == 0 ? new Sweep(0, false) : robust(Quantiles.of(squares, 0.25));
  }

  /**
   * Weights fall at a few times the lower quartile of the angles, which the right blocks set even
   * if they are a minority, but never within single precision's rounding.
   */
  private static Sweep robust(double quartile) {
    return new Sweep(1 / Math.max(1e-4, 25 * quartile), false);
  }

  /** The bin of a squared sine, read from its exponent and its first two bits. */
  public static int bin(float squaredSine) {
    int bin = (Float.floatToRawIntBits(squaredSine) >> BIN_SHIFT) - FIRST_BIN;
    return Math.max(0, Math.min(BINS - 1, bin));
  }

  /** A sweep's sums, and its gradient's inner products with its direction and with another. */
  public record Sloped(Sums sums, double slope, double lastSlope) {}

  /** What a sweep adds up over the stored blocks. */
  public record Sums(ScaleSums scales, long[] histogram) {
    /** The next sweep. */
    public Sweep robustSweep() {
      return robust(squaredSineQuantile(0.25));
    }

    /** The squared sine that a share of the blocks lie below. */
    public double squaredSineQuantile(double share) {
      double wanted = share * scales.blocks();
      int bin = 0;
      for (; bin < BINS - 1 && wanted > histogram[bin]; bin++) {
        wanted -= (double) histogram[bin];
      }
      double within = wanted / (double) Math.max(1, histogram[bin]);
      return edge(bin) + within * (edge(bin + 1) - edge(bin));
    }

    private static double edge(int bin) {
      return Float.intBitsToFloat((FIRST_BIN + bin) << BIN_SHIFT);
    }
  }
}
