package dev.trisync.internal.seed;

import dev.trisync.internal.Loss;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Triplet;
import dev.trisync.internal.geometry.Vec3;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Chains calibrated cameras: a triplet's shared side gives its rotation, scale and position. */
final class PoseVoter implements Chain.Voter<Pose> {
  /** The disagreement, in radians or as a share of the distance, at which a vote counts little. */
  static final double TOLERANCE = 0.1;

  /** A side this short beside the others has too uncertain a length to carry the scale. */
  private static final double SHORTEST_SIDE = 0.01;

  private final List<Triplet> triplets;
  private final double[] trust;
  private final boolean eitherSign;

  PoseVoter(List<Triplet> triplets, double[] trust, boolean eitherSign) {
    this.triplets = triplets;
    this.trust = trust;
    this.eitherSign = eitherSign;
  }

  /** Falls from 1 to 0 as a squared error passes the tolerance. */
  static double closeness(double squaredError) {
    return Loss.gemanMcClure(squaredError / (TOLERANCE * TOLERANCE));
  }

  /** About the squared angle between two rotations. */
  static double squaredAngle(Mat3 a, Mat3 b) {
    return Math.max(0, 3 - a.dot(b));
  }

  @Override
  public List<Pose> own(int triplet) {
    return List.of(Pose.IDENTITY, triplets.get(triplet).poseB(), triplets.get(triplet).poseC());
  }

  @Override
  public Chain.@Nullable Vote<Pose> vote(int index, int slot, Pose first, Pose second) {
    Triplet triplet = triplets.get(index);
    Pose ownFirst = triplet.pose((slot + 1) % 3);
    Pose ownSecond = triplet.pose((slot + 2) % 3);
    Mat3 byFirst = first.rotation().transpose().times(ownFirst.rotation());
    Mat3 bySecond = second.rotation().transpose().times(ownSecond.rotation());
    double twist = squaredAngle(byFirst, bySecond);
    if (!(twist < 1)) {
      return null;
    }
    Mat3 toWorld = Rotations.nearest(byFirst.plus(bySecond));
    Vec3 side = second.centre().minus(first.centre());
    Vec3 ownSide = toWorld.times(ownSecond.centre().minus(ownFirst.centre()));
    Vec3 ownMiddle = ownFirst.centre().plus(ownSecond.centre()).times(0.5);
    Vec3 ownArm = toWorld.times(triplet.pose(slot).centre().minus(ownMiddle));
    double scale = (eitherSign ? Math.signum(side.dot(ownSide)) : 1) * side.norm() / ownSide.norm();
    double misfit = ownSide.times(scale).distance(side) / side.norm();
    double lever = ownArm.norm() / ownSide.norm();
    if (!(trust[index] > 0 && misfit < 1 && lever < 1 / SHORTEST_SIDE)) {
      return null;
    }
    Pose pose =
        new Pose(
            triplet.pose(slot).rotation().times(toWorld.transpose()),
            first.centre().plus(side.times(0.5)).plus(ownArm.times(scale)));
    double weight = trust[index] * closeness(twist + misfit * misfit) * Loss.cauchy(lever * lever);
    return new Chain.Vote<>(pose, weight, side.norm() * Math.max(1, lever));
  }

  @Override
  public double agreement(Chain.Vote<Pose> vote, Pose other) {
    double gap = vote.camera().centre().distance(other.centre()) / vote.reach();
    return closeness(squaredAngle(vote.camera().rotation(), other.rotation()) + gap * gap);
  }

  @Override
  public Pose mean(List<Pose> poses, double[] weights) {
    double total = Arrays.stream(weights).sum();
    Mat3 rotation = Mat3.ZERO;
    Vec3 centre = Vec3.ZERO;
    for (int at = 0; at < weights.length; at++) {
      rotation = rotation.plus(poses.get(at).rotation().times(weights[at] / total));
      centre = centre.plus(poses.get(at).centre().times(weights[at] / total));
    }
    return new Pose(Rotations.nearest(rotation), centre);
  }
}
