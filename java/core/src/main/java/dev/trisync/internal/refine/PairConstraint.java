package dev.trisync.internal.refine;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A pair's rotation, then its direction, as the mean of how its two cameras see it. */
record PairConstraint(PairPose pair) implements Constraint {
  @Override
  public int[] cameras() {
    return new int[] {pair.a(), pair.b()};
  }

  @Override
  public int parts() {
    return 2;
  }

  @Override
  public int residualCount() {
    return 6;
  }

  @Override
  public double standing() {
    return 1;
  }

  @Override
  public double trust() {
    return pair.support();
  }

  @Override
  public void evaluate(List<Pose> poses, double[] residuals, double @Nullable [] jacobian) {
    Mat3 fromA = poses.get(pair.a()).rotation().transpose();
    Mat3 fromB = poses.get(pair.b()).rotation().transpose();
    Mat3 relative = fromB.transpose().times(fromA);
    Vec3 seenByA = pair.pose().centre();
    Vec3 seenByB = pair.pose().rotation().times(seenByA);
    Vec3 side = poses.get(pair.b()).centre().minus(poses.get(pair.a()).centre());
    double inverseLength = seenByA.dot(seenByA) > 0 && side.dot(side) > 0 ? 1 / side.norm() : 0;
    Vec3 direction = side.times(inverseLength);

    Constraint.put(Rotations.log(relative.times(pair.pose().rotation().transpose())), residuals, 0);
    Constraint.put(
        direction.minus(fromA.times(seenByA).plus(fromB.times(seenByB)).times(0.5)), residuals, 3);
    if (jacobian != null) {
      Mat3 swing = Mat3.across(direction).times(inverseLength);
      Constraint.put(relative.times(-1), jacobian, 12, 0, 0);
      Constraint.put(Mat3.IDENTITY, jacobian, 12, 0, 6);
      Constraint.put(fromA.times(Mat3.cross(seenByA.times(-0.5))), jacobian, 12, 3, 0);
      Constraint.put(swing.times(-1), jacobian, 12, 3, 3);
      Constraint.put(fromB.times(Mat3.cross(seenByB.times(-0.5))), jacobian, 12, 3, 6);
      Constraint.put(swing, jacobian, 12, 3, 9);
    }
  }
}
