package dev.trisync.internal.seed;

import dev.trisync.internal.DisjointSets;
import dev.trisync.internal.FlatArrays;
import dev.trisync.internal.Places;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.solver.Laplacian;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * The log length of each baseline that is a side of some triplet, on its way from the chain's to
 * the best fit.
 */
final class LogLengths {
  /** The weight of a tie, beside the typical triplet's. */
  private static final double TIE = 1e-3;

  private final int[] baselineOf;
  private final double[] lengths;

  /** An edge from each side's baseline to the next side's, and then the ties. */
  private final int[] ends;

  /**
   * Triplets that share cameras but no side have no ratio between them, so their baselines are tied
   * to change alike.
   *
   * @param firsts for each side, the first that joins the same cameras
   */
  LogLengths(TripletSides sides, int[] firsts, boolean[] believed, List<Pose> chain) {
    Pose[] poses = chain.toArray(Pose[]::new);
    baselineOf = new int[firsts.length];
    DoubleStream.Builder start = DoubleStream.builder();
    for (int side = 0, count = 0; side < firsts.length; side++) {
      baselineOf[side] = firsts[side] == side ? count++ : baselineOf[firsts[side]];
      if (firsts[side] == side) {
        start.add(Math.log(sides.placed(side, poses).norm() + Double.MIN_NORMAL));
      }
    }
    lengths = start.build().toArray();
    IntStream.Builder edges = IntStream.builder();
    DisjointSets joined = new DisjointSets(lengths.length);
    for (int side = 0; side < firsts.length; side++) {
      edges.add(baselineOf[side]).add(baselineOf[TripletSides.next(side)]);
      if (believed[side / 3]) {
        joined.join(baselineOf[side], baselineOf[TripletSides.next(side)]);
      }
    }
    int[] lastAt = Places.table(poses.length, new int[0]);
    for (int end = 0; end < sides.ends.length; end++) {
      int camera = sides.ends[end];
      if (believed[end / 6]) {
        if (lastAt[camera] >= 0
            && joined.root(lastAt[camera]) != joined.root(baselineOf[end / 2])) {
          edges.add(lastAt[camera]).add(baselineOf[end / 2]);
        }
        lastAt[camera] = baselineOf[end / 2];
      }
    }
    ends = edges.build().toArray();
  }

  double of(int side) {
    return lengths[baselineOf[side]];
  }

  /**
   * With a weight for the ratio of each side to the next, and by how much the lengths miss that.
   */
  void improve(double[] weights, IntToDoubleFunction misses, Workers workers) {
    double[] all = Arrays.copyOf(weights, ends.length / 2);
    Arrays.fill(
        all,
        weights.length,
        all.length,
        TIE * Quantiles.median(Arrays.stream(weights).filter(weight -> weight > 0).toArray()));
    FlatArrays.add(
        1,
        new Laplacian(lengths.length, ends, all, workers)
            .solve(edge -> edge < weights.length ? misses.applyAsDouble(edge) : 0),
        lengths);
  }
}
