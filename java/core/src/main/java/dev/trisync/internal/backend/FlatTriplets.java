package dev.trisync.internal.backend;

import dev.trisync.internal.geometry.FlatPoses;
import java.util.List;

/**
 * Measured triplets that poses are fitted to. Each is a group of six terms, and a camera is a
 * block.
 *
 * @param measured for each, the {@link FlatPoses} of its second and third camera
 * @param roots for each, the 12 x 12 lower triangular L of its information {@code L L^T}
 * @param eitherSign whether a triplet's centres may be mirrored
 */
public record FlatTriplets(
    EquationLayout layout, double[] measured, double[] roots, boolean eitherSign) {
  /** The triplets on a GPU. Poses are {@link FlatPoses}. One thread's. */
  public interface Resident extends AutoCloseable {
    /** Each triplet's squared, whitened residual. */
    double[] squares(double[] poses);

    /** The damped Gauss-Newton step, under a Cauchy loss whose scale is a squared residual. */
    SolvedStep step(double[] poses, double lossScale, double damping);

    /** Gaussian steps whose covariance is the inverse of the last step's matrix. */
    List<double[]> samples(int count);

    @Override
    void close();
  }
}
