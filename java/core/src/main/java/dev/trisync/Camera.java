package dev.trisync;

import java.io.Serializable;

/**
 * A placed camera. Arrays are row-major copies. Not to be implemented.
 *
 * <p>The world of a component is arbitrary up to a similarity or, for uncalibrated blocks, up to a
 * projective map. An uncalibrated camera has only its {@link #matrix()}; the other accessors throw
 * {@link IllegalStateException}.
 */
public interface Camera extends Serializable {
  /** The camera's index in the blocks. */
  int index();

  /** The 3x4 matrix: {@code [R | -R c]}, if calibrated. */
  double[] matrix();

  /** The 3x3 rotation R from the world to the camera. */
  double[] rotation();

  /** The position c in the world. */
  double[] centre();
}
