package dev.trisync.internal.seed;

import dev.trisync.internal.Groups;
import dev.trisync.internal.Workers;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Trifocal;
import dev.trisync.internal.geometry.TrifocalPoses;
import dev.trisync.internal.geometry.Triplet;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.job.Job;
import java.util.Arrays;
import java.util.List;
import java.util.SortedMap;

/** The components of a set of triplets, the largest first, each with first cameras. */
public final class Seeds {
  /** How many other triplets on a side are asked whether they agree. */
  private static final int MOST_WITNESSES = 8;

  private Seeds() {}

  /**
   * Calibrated cameras.
   *
   * @param eitherSign whether a triplet's centres may be mirrored, and so those of a component
   */
  public static List<SortedMap<Integer, Pose>> calibrated(
      Measurements measurements, boolean eitherSign, Job job) {
    List<Triplet> triplets = measurements.triplets();
    double[] trust = trust(measurements, eitherSign, job.workers());
    double[] startTrust = new double[trust.length];
    Arrays.setAll(
        startTrust, index -> trust[index] * Math.min(0.3, shortestShare(triplets.get(index))));
    return new Chain<>(
            measurements.cameraCount(),
            cameras(triplets),
            new PoseVoter(triplets, trust, eitherSign))
        .components(startTrust, job::checkpoint);
  }

  /** Projective cameras, from the blocks ijk that are named. */
  public static List<SortedMap<Integer, double[]>> projective(
      BlockTensor blocks, int[][] names, Job job) {
    double[] trust = new double[names.length];
    List<List<double[]>> triplets =
        job.workers()
            .map(
                names.length,
                index -> {
                  double[] block = blocks.block(names[index]);
                  List<double[]> cameras = TrifocalPoses.projective(block);
                  double[] fitted = Trifocal.block(cameras.get(0), cameras.get(1), cameras.get(2));
                  double cosine =
                      Trifocal.dot(block, fitted) / Math.sqrt(Trifocal.dot(fitted, fitted));
                  trust[index] = Double.isFinite(cosine) ? Math.abs(cosine) : 0;
                  return cameras;
                });
    return new Chain<>(blocks.cameraCount(), names, new ProjectiveVoter(triplets))
        .components(trust, job::checkpoint);
  }

  /** The cameras alone of each component, whatever its triplets measure. */
  public static List<int[]> connected(int cameraCount, int[][] triplets, Job job) {
    Chain.Voter<Boolean> credulous =
        new Chain.Voter<>() {
          @Override
          public List<Boolean> own(int triplet) {
            return List.of(true, true, true);
          }

          @Override
          public Chain.Vote<Boolean> vote(int triplet, int slot, Boolean next, Boolean afterNext) {
            return new Chain.Vote<>(true, 1, 1);
          }

          @Override
          public double agreement(Chain.Vote<Boolean> vote, Boolean other) {
            return 1;
          }

          @Override
          public Boolean mean(List<Boolean> cameras, double[] weights) {
            return true;
          }
        };
    return new Chain<>(cameraCount, triplets, credulous)
        .components(new double[triplets.length], job::checkpoint).stream()
            .map(Seeds::camerasOf)
            .toList();
  }

  public static int[] camerasOf(SortedMap<Integer, ?> component) {
    return component.keySet().stream().mapToInt(Integer::intValue).toArray();
  }

  public static int[][] cameras(List<Triplet> triplets) {
    return triplets.stream().map(t -> new int[] {t.a(), t.b(), t.c()}).toArray(int[][]::new);
  }

  /** The shortest side over the longest. */
  private static double shortestShare(Triplet triplet) {
    double ab = triplet.poseB().centre().norm();
    double ac = triplet.poseC().centre().norm();
    double bc = triplet.poseB().centre().distance(triplet.poseC().centre());
    return Math.min(bc, Math.min(ab, ac)) / Math.max(bc, Math.max(ab, ac));
  }

  private record Side(Mat3 rotation, Vec3 direction) {}

  /** Each triplet's support, raised by the other triplets that measure its sides alike. */
  private static double[] trust(Measurements measurements, boolean eitherSign, Workers workers) {
    double[] witnesses = witnesses(measurements, eitherSign, workers);
    return workers.doubles(
        witnesses.length, at -> measurements.triplets().get(at).support() * (0.5 + witnesses[at]));
  }

  /** For each triplet, about how many others measure one of its sides alike. */
  static double[] witnesses(Measurements measurements, boolean eitherSign, Workers workers) {
    TripletSides sides = new TripletSides(measurements.triplets(), workers);
    Groups alike = Groups.of(sides.count(), sides.baselines(measurements.cameraCount()));
    double[] witnesses = new double[sides.count()];
    workers.forEachInChunks(
        sides.count(),
        first -> {
          if (alike.size(first) > 1) {
            witness(alike.of(first), sides, eitherSign, witnesses);
          }
        });
    return workers.doubles(
        sides.triplets.size(),
        at -> witnesses[3 * at] + witnesses[3 * at + 1] + witnesses[3 * at + 2]);
  }

  /** For each of some sides that join the same cameras, about how many of the others agree. */
  private static void witness(
      int[] alike, TripletSides sides, boolean eitherSign, double[] witnesses) {
    Side[] measured = new Side[alike.length];
    for (int at = 0; at < alike.length; at++) {
      Triplet triplet = sides.triplets.get(alike[at] / 3);
      int slot = alike[at] % 3;
      int next = (slot + 1) % 3;
      int from = triplet.camera(slot) < triplet.camera(next) ? slot : next;
      Pose pose = triplet.pose(slot + next - from).relativeTo(triplet.pose(from));
      measured[at] = new Side(pose.rotation(), pose.centre().unit());
    }
    for (int at = 0; at < alike.length; at++) {
      for (int ahead = 1; ahead < Math.min(alike.length, MOST_WITNESSES + 1); ahead++) {
        Side other = measured[(at + ahead) % alike.length];
        double cosine = measured[at].direction().dot(other.direction());
        double error =
            PoseVoter.squaredAngle(measured[at].rotation(), other.rotation())
                + 2
                - 2 * (eitherSign ? Math.abs(cosine) : cosine);
        witnesses[alike[at]] += Double.isNaN(error) ? 0 : PoseVoter.closeness(error);
      }
    }
  }
}
