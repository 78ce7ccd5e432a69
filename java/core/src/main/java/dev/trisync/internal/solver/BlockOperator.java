package dev.trisync.internal.solver;

/** A symmetric matrix of 6x6 blocks as {@link ConjugateGradients} needs it. It may be unstored. */
public interface BlockOperator {
  /** A copy of a diagonal block, by rows. */
  double[] diagonal(int row);

  /** The product of all the other blocks with a vector. */
  double[] offDiagonalTimes(double[] x);
}
