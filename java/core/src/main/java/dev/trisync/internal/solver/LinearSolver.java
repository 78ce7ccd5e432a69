package dev.trisync.internal.solver;

import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Pose;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Solves damped normal equations of one pattern, again and again. One thread's. */
public interface LinearSolver extends AutoCloseable {
  /** Under this many multiply-adds, a factorization is not worth the calls into LAPACK. */
  double PLAIN_WORK = 1e6;

  /**
   * An iteration of conjugate gradients takes as long as this many of a factorization's
   * multiply-adds, for each entry of the matrix.
   */
  double WORK_PER_ITERATION = 30;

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
   * Small or chain-like scenes factor cheaply. Large ones fill in, and get conjugate gradients.
   *
   * @param iterations about how many those would take
   * @param poses those of the blocks, with one that is not finite for a block that is no pose; or
   *     none at all
   */
  static LinearSolver of(
      BlockPattern pattern, int iterations, Supplier<List<Pose>> poses, Workers workers) {
    LinearSolver exact = factoring(pattern, iterations, workers);
    if (exact != null) {
      return exact;
    }
    List<Pose> known = poses.get();
    return new ConjugateGradients(
        pattern.size(), known.isEmpty() ? null : new CoarseSpace(pattern, known, workers), workers);
  }

  /** The exact solver that suits a pattern, whatever it costs. */
  static LinearSolver exact(BlockPattern pattern, Workers workers) {
    return Objects.requireNonNullElseGet(
        factoring(pattern, Double.POSITIVE_INFINITY, workers), () -> plain(pattern));
  }

  /**
   * The same, or null if some iterations of conjugate gradients would be quicker, or the factor is
   * over the job's memory limit.
   */
  static @Nullable LinearSolver factoring(
      BlockPattern pattern, double iterations, Workers workers) {
    BlockGraph graph = new BlockGraph(pattern);
    int[] banded = graph.banded();
    EnvelopeCholesky plain = new EnvelopeCholesky(pattern, banded);
    if (plain.work() <= PLAIN_WORK) {
      return plain;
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
    return best.work()
                <= WORK_PER_ITERATION * iterations * NormalEquations.AREA * pattern.columns.length
            && workers.reserveNative(best.bytes())
        ? new TileCholesky(pattern, best, workers)
        : null;
  }

  /** An exact solver in plain Java. */
  static LinearSolver plain(BlockPattern pattern) {
    return new EnvelopeCholesky(pattern, new BlockGraph(pattern).banded());
  }
}
