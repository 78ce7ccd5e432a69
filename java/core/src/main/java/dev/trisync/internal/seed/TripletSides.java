package dev.trisync.internal.seed;

import dev.trisync.internal.Groups;
import dev.trisync.internal.Places;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Triplet;
import dev.trisync.internal.geometry.Vec3;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The triplets of a component as the edges of a graph of cameras. Side {@code 3 t + s} runs from
 * slot s of triplet t to the next slot.
 */
final class TripletSides {
  final List<Triplet> triplets;

  /** The two cameras of each side. */
  final int[] ends;

  private final double[] sizes;
  private final double[] precisions;

  TripletSides(List<Triplet> triplets, Workers workers) {
    this.triplets = triplets;
    ends = new int[6 * triplets.size()];
    sizes = new double[triplets.size()];
    precisions = new double[sizes.length];
    workers.forEachInChunks(
        sizes.length,
        triplet -> {
          for (int side = 3 * triplet; side < 3 * triplet + 3; side++) {
            ends[2 * side] = triplets.get(triplet).camera(side % 3);
            ends[2 * side + 1] = triplets.get(triplet).camera(next(side) % 3);
            sizes[triplet] = Math.max(sizes[triplet], measured(side).norm());
          }
          double[] information = triplets.get(triplet).information();
          precisions[triplet] =
              information == null
                  ? triplets.get(triplet).support()
                  : Math.pow(sizes[triplet], 2)
                      * IntStream.of(3, 4, 5, 9, 10, 11)
                          .mapToDouble(at -> information[13 * at])
                          .sum();
        });
  }

  int count() {
    return ends.length / 2;
  }

  /** The side after one, within its triplet. */
  static int next(int side) {
    return side - side % 3 + (side + 1) % 3;
  }

  /** In the triplet's own frame and scale. */
  Vec3 measured(int side) {
    return pose(next(side)).centre().minus(pose(side).centre());
  }

  private Pose pose(int side) {
    return triplets.get(side / 3).pose(side % 3);
  }

  /** The longest side of a triplet. */
  double size(int triplet) {
    return sizes[triplet];
  }

  /** The rotation from the triplet's frame to the world's, as a side's first camera has it. */
  private Mat3 toWorld(int side, Pose[] poses) {
    return poses[ends[2 * side]].rotation().transpose().times(pose(side).rotation());
  }

  /** The rotation of the world by which a side's second camera would agree with its first. */
  Vec3 twist(int side, Pose[] poses) {
    return Rotations.log(toWorld(side, poses).times(toWorld(next(side), poses).transpose()));
  }

  /** The measured side in the world's axes. */
  Vec3 rotated(int side, Pose[] poses) {
    Vec3 own = measured(side);
    return poses[ends[2 * side]]
        .rotation()
        .transposeTimes(pose(side).rotation().times(own))
        .plus(
            poses[ends[2 * side + 1]]
                .rotation()
                .transposeTimes(pose(next(side)).rotation().times(own)))
        .times(0.5);
  }

  Vec3 placed(int side, Pose[] poses) {
    return poses[ends[2 * side + 1]].centre().minus(poses[ends[2 * side]].centre());
  }

  /** How far a triplet is from some poses, in radians and as a share of its size. */
  double misfit(int triplet, Pose[] poses, boolean eitherSign) {
    double twists = 0;
    double product = 0;
    double placed = 0;
    double measured = 0;
    for (int side = 3 * triplet; side < 3 * triplet + 3; side++) {
      Vec3 own = rotated(side, poses);
      Vec3 world = placed(side, poses);
      twists = Math.max(twists, twist(side, poses).norm());
      product += own.dot(world);
      placed += world.dot(world);
      measured += own.dot(own);
    }
    double cosine = (eitherSign ? Math.abs(product) : product) / Math.sqrt(placed * measured);
    return Math.sqrt(twists * twists + (cosine <= 1 ? 2 - 2 * cosine : cosine > 1 ? 0 : 4));
  }

  /**
   * The inverse variance of a triplet's shape, up to a factor that all the triplets of an input
   * share.
   */
  double precision(int triplet) {
    return precisions[triplet];
  }

  /** For each side, the first that joins the same two cameras. */
  int[] baselines(int cameraCount) {
    int[] lesser = new int[count()];
    Arrays.setAll(lesser, side -> Math.min(ends[2 * side], ends[2 * side + 1]));
    int[] firstTo = Places.table(cameraCount, new int[0]);
    int[] baselines = new int[count()];
    for (int side : Groups.of(cameraCount, lesser).items()) {
      int greater = Math.max(ends[2 * side], ends[2 * side + 1]);
      firstTo[greater] =
          firstTo[greater] >= 0 && lesser[firstTo[greater]] == lesser[side]
              ? firstTo[greater]
              : side;
      baselines[side] = firstTo[greater];
    }
    return baselines;
  }
}
