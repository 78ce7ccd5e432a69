package dev.trisync.internal.solver;

import dev.trisync.internal.Workers;
import dev.trisync.internal.host.OpenBlas;
import dev.trisync.internal.pattern.BlockPattern;
import dev.trisync.internal.pattern.Unknowns;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Solves damped normal equations of one pattern, again and again. One thread's. */
public interface LinearSolver extends AutoCloseable {
  /** Under this many multiply-adds, a factorization is not worth the calls into LAPACK. */
  double PLAIN_WORK = 1e6;

  /** Plain Java takes this many times as long as LAPACK. */
  double PLAIN_SLOWDOWN = 10;

  /**
   * An iteration of conjugate gradients takes as long as this many of a factorization's
   * multiply-adds, for each entry of the matrix.
   */
  double WORK_PER_ITERATION = 12;

  /** A factorization of this many takes a few milliseconds, and its samples are exact. */
  double CHEAP_WORK = 3e8;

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

  /** How many the last solve took; none if it was exact. */
  default int iterations() {
    return 0;
  }

  static double[] gaussians(int count, SplittableRandom random) {
    double[] numbers = new double[count];
    Arrays.setAll(numbers, at -> random.nextGaussian());
    return numbers;
  }

  @Override
  default void close() {}

  /**
   * Small or chain-like scenes factor cheaply. Large ones fill in, and get conjugate gradients.
   *
   * @param iterations about how many those would take
   */
  static LinearSolver of(
      BlockPattern pattern, int iterations, Supplier<Unknowns> unknowns, Workers workers) {
    LinearSolver exact =
        factoring(pattern, Math.max(CHEAP_WORK, iterations * iterationWork(pattern)), workers);
    if (exact != null) {
      return exact;
    }
    Unknowns known = unknowns.get();
    return known.poses().isEmpty()
        ? new ConjugateGradients(pattern.size(), workers)
        : new ConjugateGradients(pattern, known, workers);
  }

  /** The time of an iteration of conjugate gradients, in a factorization's multiply-adds. */
  static double iterationWork(BlockPattern pattern) {
    return WORK_PER_ITERATION * NormalEquations.AREA * pattern.columns.length;
  }

  /**
   * The exact solver that suits a pattern, or null if that takes more multiply-adds than some, or
   * more memory than the job may.
   */
  static @Nullable LinearSolver factoring(BlockPattern pattern, double mostWork, Workers workers) {
    BlockGraph graph = new BlockGraph(pattern);
    int[] banded = graph.banded();
    EnvelopeCholesky plain = new EnvelopeCholesky(pattern, banded);
    if (plain.work() <= PLAIN_WORK) {
      return plain;
    }
    // Dissection gains only on a scene that is many times as long as its band is wide.
    double front = Math.pow(plain.work() / (3 * pattern.size()), 1.5);
    if (Math.min(plain.work(), 10 * front) / 2 > mostWork) {
      return null;
    }
    if (!OpenBlas.isUsable()) {
      return PLAIN_SLOWDOWN * plain.work() <= Math.max(mostWork, PLAIN_SLOWDOWN * CHEAP_WORK)
          ? plain
          : null;
    }
    Tiling best =
        workers
            .map(
                3,
                choice ->
                    new Tiling(
                        pattern,
                        choice < 2 ? List.of(banded) : graph.dissected(),
                        choice == 1 ? Tiling.LARGE : Tiling.SMALL))
            .stream()
            .min(Comparator.comparingDouble(Tiling::time))
            .orElseThrow();

    return best.work() <= mostWork && workers.reserveNative(best.bytes())
        ? new TileCholesky(pattern, best, workers)
        : null;
  }

  /** An exact solver in plain Java. */
  static LinearSolver plain(BlockPattern pattern) {
    return new EnvelopeCholesky(pattern, new BlockGraph(pattern).banded());
  }
}
