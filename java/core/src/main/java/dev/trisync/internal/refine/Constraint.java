package dev.trisync.internal.refine;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One measurement as residuals of some cameras. A camera's six unknowns are the turn and the shift
 * of {@link Pose#moved}. The residuals fall into equal parts, each with its own unit.
 */
interface Constraint {
  int[] cameras();

  int parts();

  int residualCount();

  /** How far the measurement is trusted, beyond what its residuals say. */
  double trust();

  /** Its weight in finding the typical residual, which wrong measurements must not set. */
  double standing();

  /** Writes the residuals and, if asked, their row-major derivatives by the cameras in turn. */
  void evaluate(List<Pose> poses, double[] residuals, double @Nullable [] jacobian);

  /** Writes a 3x3 matrix into a row-major one of some width. */
  static void put(Mat3 block, double[] matrix, int width, int row, int column) {
    int at = width * row + column;
    matrix[at] = block.xx();
    matrix[at + 1] = block.xy();
    matrix[at + 2] = block.xz();
    matrix[at + width] = block.yx();
    matrix[at + width + 1] = block.yy();
    matrix[at + width + 2] = block.yz();
    matrix[at + 2 * width] = block.zx();
    matrix[at + 2 * width + 1] = block.zy();
    matrix[at + 2 * width + 2] = block.zz();
  }

  static void put(Vec3 values, double[] vector, int at) {
    vector[at] = values.x();
    vector[at + 1] = values.y();
    vector[at + 2] = values.z();
  }
}
