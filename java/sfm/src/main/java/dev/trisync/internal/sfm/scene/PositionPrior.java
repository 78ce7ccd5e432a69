package dev.trisync.internal.sfm.scene;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Vec3;
import java.util.Optional;

/**
 * A measurement of a camera's centre.
 *
 * @param whitening takes an error to units of the measurement's deviation
 */
public record PositionPrior(Vec3 position, Mat3 whitening) {
  /** As in COLMAP, a prior with no covariance is taken to be good to a metre. */
  public static final Vec3 USUAL_DEVIATIONS = new Vec3(1, 1, 1);

  public static PositionPrior of(Vec3 position, Vec3 deviations) {
    return new PositionPrior(
        position,
        new Mat3(1 / deviations.x(), 0, 0, 0, 1 / deviations.y(), 0, 0, 0, 1 / deviations.z()));
  }

  /**
   * Under a covariance, which is unstated if it is zero or NaN. Empty unless it is positive
   * definite.
   */
  public static Optional<PositionPrior> of(Vec3 position, Mat3 covariance) {
    return Optional.of(
            covariance.norm() > 0
                ? new PositionPrior(position, covariance.whitening())
                : of(position, USUAL_DEVIATIONS))
        .filter(prior -> Double.isFinite(prior.whitening.norm()));
  }
}
