package dev.trisync.internal.report;

import static dev.trisync.internal.FlatArrays.dot;

import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.Trifocal;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeSet;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.ejml.dense.row.SingularOps_DDRM;

/**
 * The singular values of the tensor's flattenings, over their largest, on a few cameras. Mode 3 has
 * those of mode 2, by skew symmetry.
 *
 * @param observed the share of these cameras' blocks that were measured
 */
record Spectra(int cameras, double observed, List<Double> lineMode, List<Double> cameraMode) {
  /** The cost grows with the fourth power. */
  private static final int MOST_CAMERAS = 16;

  /** The Gram matrices resolve nothing under the root of the machine's precision. */
  private static final double RESOLUTION = 1e-8;

  /** A measured block B counts as {@code <B, L> B}, and a missing one as the cameras' block L. */
  static Spectra of(BlockTensor blocks, SortedMap<Integer, double[]> matrices) {
    int[] chosen = wellConnected(blocks, matrices.keySet());
    int n = chosen.length;
    double[][] cameras = Arrays.stream(chosen).mapToObj(matrices::get).toArray(double[][]::new);
    int side = 3 * n;
    double[][] byLine = new double[side][side * side];
    double[][] byCamera = new double[side][side * side];
    double[] measured = new double[Trifocal.SIZE];
    int observed = 0;
    for (int at = 0; at < n * n * n; at++) {
      int i = at / (n * n);
      int j = at / n % n;
      int k = at % n;
      if (j > k || (i == j && j == k)) {
        continue;
      }
      double[] block = Trifocal.block(cameras[i], cameras[j], cameras[k]);
      int found = blocks.find(chosen[i], chosen[j], chosen[k]);
      if (found >= 0) {
        blocks.read(chosen[i], found, measured);
        double scale = Trifocal.dot(measured, block);
        Arrays.setAll(block, e -> scale * measured[e]);
        observed += j == k ? 1 : 2;
      }
      scatter(block, i, j, k, byLine, byCamera);
    }
    return new Spectra(
        n, observed / (double) (n * n * n - n), singularValues(byLine), singularValues(byCamera));
  }

  /** Writes block ijk, and block ikj which follows from it, into both flattenings. */
  private static void scatter(
      double[] block, int i, int j, int k, double[][] byLine, double[][] byCamera) {
    int side = byLine.length;
    for (int e = 0; e < Trifocal.SIZE; e++) {
      int w = 3 * i + e / 9;
      int q = 3 * j + e / 3 % 3;
      int r = 3 * k + e % 3;
      byLine[w][side * r + q] = byCamera[r][side * w + q] = -block[e];
      byLine[w][side * q + r] = byCamera[q][side * w + r] = block[e];
    }
  }

  /**
   * Grows a set by the camera that occurs most in the blocks of those in it, in ascending order.
   */
  private static int[] wellConnected(BlockTensor blocks, Set<Integer> component) {
    int[] chosen = new int[Math.min(component.size(), MOST_CAMERAS)];
    Set<Integer> left = new TreeSet<>(component);
    int[] links = new int[blocks.cameraCount()];
    Comparator<Integer> best =
        Comparator.<Integer>comparingInt(camera -> links[camera])
            .thenComparingInt(blocks::slabSize);
    for (int at = 0; at < chosen.length; at++) {
      int camera = Collections.max(left, best);
      chosen[at] = camera;
      left.remove(camera);
      for (int block = 0; block < blocks.slabSize(camera); block++) {
        links[blocks.second(camera, block)]++;
        links[blocks.third(camera, block)]++;
      }
    }
    Arrays.sort(chosen);
    return chosen;
  }

  private static List<Double> singularValues(double[][] rows) {
    DMatrixRMaj gram = new DMatrixRMaj(rows.length, rows.length);
    for (int a = 0; a < rows.length; a++) {
      for (int b = 0; b <= a; b++) {
        gram.set(a, b, dot(rows[a], rows[b]));
        gram.set(b, a, gram.get(a, b));
      }
    }
    if (!Double.isFinite(CommonOps_DDRM.trace(gram))) {
      return Collections.nCopies(rows.length, Double.NaN);
    }
    double[] squares = SingularOps_DDRM.singularValues(gram);
    return Arrays.stream(squares)
        .mapToObj(square -> Math.max(RESOLUTION, Math.sqrt(square / squares[0])))
        .toList();
  }
}
