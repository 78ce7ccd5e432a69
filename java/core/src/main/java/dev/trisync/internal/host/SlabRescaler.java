package dev.trisync.internal.host;

import dev.trisync.internal.backend.ScaleSums;
import dev.trisync.internal.blocks.BlockTensor;
import java.util.Arrays;

/**
 * {@link Workspace#rescaleAndImpute} for the blocks of one first camera. The blocks that share a
 * second camera lie in nine fibres, which fit the cache; each loop runs along whole fibres with one
 * index, so that the JIT turns it into vector instructions.
 */
final class SlabRescaler {
  private final int i;
  private final int n;
  private final NativeArray tensor;
  private final double[][] cameras;
  private final boolean[] observed;

  private final double[][] measured;
  private final double[][] low;
  private final double[] products;
  private final double[] squares;
  private final double[] keep;
  private final double[] impute;
  private final double[] misfits;
  private final float[] scratch;

  SlabRescaler(BlockTensor blocks, int i, NativeArray tensor, double[][] cameras) {
    this.i = i;
    this.tensor = tensor;
    this.cameras = cameras;
    n = blocks.cameraCount();
    observed = new boolean[n * n];
    observed[n * i + i] = true;
    for (int place = 0; place < blocks.slabSize(i); place++) {
      observed[n * blocks.second(i, place) + blocks.third(i, place)] = true;
      observed[n * blocks.third(i, place) + blocks.second(i, place)] = true;
    }
    measured = new double[9][3 * n];
    low = new double[9][3 * n];
    products = new double[3 * n];
    squares = new double[3 * n];
    keep = new double[3 * n];
    impute = new double[3 * n];
    misfits = new double[3 * n];
    scratch = new float[3 * n];
  }

  ScaleSums run(HostWorkspace.Entries planes) {
    ScaleSums sums = ScaleSums.ZERO;
    for (int j = 0; j < n; j++) {
      Arrays.fill(products, 0);
      Arrays.fill(squares, 0);
      Arrays.fill(misfits, 0);
      for (int row = 0; row < 9; row++) {
        tensor.read(3L * n * fibre(j, row), measured[row], scratch);
        expand(planes, fibre(j, row), low[row]);
        addProducts(measured[row], low[row], products);
        addProducts(measured[row], measured[row], squares);
      }
      for (int k = 0; k < n; k++) {
        double square = blockSum(squares, k);
        boolean seen = observed[n * j + k];
        spread(seen && square > 0 ? blockSum(products, k) / square : 0, keep, k);
        spread(seen ? 0 : 1, impute, k);
      }
      for (int row = 0; row < 9; row++) {
        update(measured[row], low[row]);
        tensor.write(3L * n * fibre(j, row), measured[row], scratch);
      }
      sums = sums.plus(statistics(j));
    }
    return sums;
  }

  private int fibre(int j, int row) {
    return 3 * n * (3 * i + row / 3) + 3 * j + row % 3;
  }

  private void expand(HostWorkspace.Entries planes, int fibre, double[] out) {
    Arrays.fill(out, 0);
    int rank = 0;
    for (; rank + 1 < cameras.length; rank += 2) {
      addTwo(
          planes.at(rank, fibre),
          cameras[rank],
          planes.at(rank + 1, fibre),
          cameras[rank + 1],
          out);
    }
    if (rank < cameras.length) {
      addTwo(planes.at(rank, fibre), cameras[rank], 0, cameras[rank], out);
    }
  }

  private static void addTwo(double a, double[] x, double b, double[] y, double[] sum) {
    for (int at = 0; at < sum.length; at++) {
      sum[at] += a * x[at] + b * y[at];
    }
  }

  private static void addProducts(double[] x, double[] y, double[] sum) {
    for (int at = 0; at < sum.length; at++) {
      sum[at] += x[at] * y[at];
    }
  }

  private void update(double[] x, double[] l) {
    for (int at = 0; at < x.length; at++) {
      x[at] = keep[at] * x[at] + impute[at] * l[at];
    }
    for (int at = 0; at < x.length; at++) {
      misfits[at] += (x[at] - l[at]) * (x[at] - l[at]);
    }
  }

  private ScaleSums statistics(int j) {
    double blocks = 0;
    double scales = 0;
    double scaleSquares = 0;
    double misfit = 0;
    for (int k = 0; k < n; k++) {
      double square = blockSum(squares, k);
      if (observed[n * j + k] && square > 0) {
        double scaleSquare = keep[3 * k] * keep[3 * k] * square;
        blocks++;
        scales += Math.sqrt(scaleSquare);
        scaleSquares += scaleSquare;
        misfit += blockSum(misfits, k);
      }
    }
    return new ScaleSums(blocks, scales, scaleSquares, scaleSquares + misfit, misfit);
  }

  private static double blockSum(double[] fibre, int k) {
    return fibre[3 * k] + fibre[3 * k + 1] + fibre[3 * k + 2];
  }

  private static void spread(double value, double[] fibre, int k) {
    fibre[3 * k] = value;
    fibre[3 * k + 1] = value;
    fibre[3 * k + 2] = value;
  }
}
