package dev.trisync.internal.solver;

import dev.trisync.internal.Workers;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Solves damped normal equations of one pattern, again and again. One thread's. */
public interface LinearSolver extends AutoCloseable {
  /** Under this many multiply-adds, a factorization is not worth the calls into LAPACK. */
  double PLAIN_WORK = 1e6;

  /** Factoring is chosen up to this many multiply-adds for each entry of the matrix. */
  double WORK_PER_ENTRY = 3000;

  /** The solution, or null if the matrix is not positive definite. */
  double @Nullable [] solve(NormalEquations equations, double damping);

  /** The solution for another right side, after a {@link #solve} that had one. */
  double[] solveAgain(double[] rightSide);

  /**
   * A Gaussian vector whose covariance is the matrix's inverse, after a {@link #solve} that had a
   * solution.
   */
  double[] sample(SplittableRandom random);

  default List<double[]> samples(int count) {
    SplittableRandom random = new SplittableRandom(1);
    return Stream.generate(() -> sample(random)).limit(count).toList();
  }

  static double[] gaussians(int count, SplittableRandom random) {
    double[] numbers = new double[count];
    Arrays.setAll(numbers, at -> random.nextGaussian());
    return numbers;
  }

  @Override
  default void close() {}

  /**
   * Small or chain-like scenes factor cheaply and are badly conditioned; large, well-knit ones fill
   * in and are well conditioned. So each gets the solver that suits it.
   */
  static LinearSolver of(BlockPattern pattern, Workers workers) {
    LinearSolver exact = factoring(pattern, workers);
    return exact != null ? exact : new ConjugateGradients(pattern.size(), workers);
  }

  /** The exact solver that suits a pattern, or null if it would fill in too much. */
  static @Nullable LinearSolver factoring(BlockPattern pattern, Workers workers) {
    BlockGraph graph = new BlockGraph(pattern);
    int[] banded = graph.banded();
    EnvelopeCholesky plain = new EnvelopeCholesky(pattern, banded);
    if (plain.work() <= PLAIN_WORK) {
      return plain;
    }
    Tiling best =
        Stream.of(
                new Tiling(pattern, List.of(banded), Tiling.SMALL),
                new Tiling(pattern, List.of(banded), Tiling.LARGE),
                new Tiling(pattern, graph.dissected(), Tiling.SMALL))
            .min(Comparator.comparingDouble(Tiling::time))
            .orElseThrow();
    return best.work() <= WORK_PER_ENTRY * NormalEquations.AREA * pattern.columns.length
        ? new TileCholesky(pattern, best, workers)
        : null;
  }

  /** An exact solver in plain Java, whatever it costs. */
  static LinearSolver plain(BlockPattern pattern) {
    return new EnvelopeCholesky(pattern, new BlockGraph(pattern).banded());
  }
}
