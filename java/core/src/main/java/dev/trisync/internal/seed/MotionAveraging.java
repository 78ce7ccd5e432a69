package dev.trisync.internal.seed;

import dev.trisync.internal.Loss;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.solver.Laplacian;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntFunction;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;

/**
 * Makes all the triplets of a component agree at once: rotations, then the baselines' log lengths,
 * then positions. Each is a linear fit on a graph, which spreads a loop's drift along the whole
 * loop.
 *
 * <p>The chain says which triplets to believe. One that disagrees with it closes a loop if the gap
 * is a small share of the way round, and is false otherwise. Only after the first fit does the loss
 * narrow to the noise.
 */
public final class MotionAveraging {
  /**
   * Within this many steps a chain has no room to drift, and its votes are the sturdier estimate.
   */
  private static final int LEAST_DEPTH = 5;

  /**
   * The share of a loop's rotation, or of its length, that may be drift. A look-alike is off by all
   * of it.
   */
  public static final double DRIFT = 0.25;

  /** Beyond this, a loop's rotation could as well be a symmetry of the scene. */
  public static final double MOST_TWIST = Math.PI / 2;

  /** The narrow loss scale, over the median residual. */
  private static final double LOSS_SCALE = 4;

  /** A gap is judged beside its triplet's size and at least this share of the way round. */
  private static final double GAP_PATH_SHARE = 0.4;

  /**
   * A steady bias winds a long loop into a helix, which no rotation shows. So the share nears 1
   * beyond this many steps.
   */
  private static final double LONG_PATH = 500;

  private static final int FITS = 3;

  private final TripletSides sides;
  private final Workers workers;
  private final List<Pose> chain;
  private final SpanningTree tree;
  private final Pose[] poses;
  private final boolean[] believed;

  /** Whether the chain is near enough to the typical triplet for a gap to stand out. */
  private final boolean precise;

  /** The factor that takes each triplet to the world's scale. It is negative for a mirrored one. */
  private final double[] scales;

  private MotionAveraging(
      TripletSides sides, List<Pose> chain, boolean eitherSign, Workers workers) {
    this.sides = sides;
    this.chain = chain;
    this.workers = workers;
    poses = chain.toArray(Pose[]::new);
    believed = new boolean[sides.triplets.size()];
    double[] misfits =
        workers.doubles(believed.length, triplet -> sides.misfit(triplet, poses, eitherSign));
    double typical = Quantiles.median(misfits);
    precise = typical < PoseVoter.TOLERANCE;
    double usual = Math.min(PoseVoter.TOLERANCE, LOSS_SCALE * typical) + 1e-9;
    // A path takes any detour that the chain agrees with, rather than cross a gap.
    tree =
        new SpanningTree(
            poses.length,
            sides.ends,
            side -> misfits[side / 3] < usual ? 1 : poses.length * misfits[side / 3] / usual);

    IntToDoubleFunction steps = tree.paths(side -> 1);
    scales = workers.doubles(believed.length, triplet -> eitherSign ? sign(triplet, steps) : 1);
  }

  /** The poses of a chained component, with its loops closed. */
  public static List<Pose> of(
      Measurements measurements, List<Pose> chain, boolean eitherSign, Workers workers) {
    TripletSides sides = new TripletSides(measurements.triplets(), workers);
    // A gap in a loop at most doubles the depth, and finding the gaps is the costly part.
    if (2 * new SpanningTree(chain.size(), sides.ends, side -> 1).depth() < LEAST_DEPTH) {
      return chain;
    }
    MotionAveraging averaging = new MotionAveraging(sides, chain, eitherSign, workers);
    if (averaging.tree.depth() < LEAST_DEPTH || !averaging.precise) {
      return chain;
    }
    averaging.believeRotations();
    averaging.fitRotations();
    averaging.fitScales();
    if (averaging.refuseGaps()) {
      averaging.fitRotations();
      averaging.fitScales();
    }
    averaging.fitPositions();
    return Arrays.stream(averaging.poses).allMatch(Pose::isFinite)
        ? List.of(averaging.poses)
        : chain;
  }

  /** By the sides that the chain has placed most directly. */
  private double sign(int triplet, IntToDoubleFunction steps) {
    return Math.signum(
        IntStream.range(3 * triplet, 3 * triplet + 3)
            .mapToDouble(
                side ->
                    sides.rotated(side, poses).dot(sides.placed(side, poses).unit())
                        / Math.pow(steps.applyAsDouble(side), 2))
            .filter(Double::isFinite)
            .sum());
  }

  private void believeRotations() {
    IntToDoubleFunction turns =
        tree.paths(
            side ->
                Rotations.angle(
                    chain.get(sides.ends[2 * side]).rotation(),
                    chain.get(sides.ends[2 * side + 1]).rotation()));
    workers.forEachInChunks(
        believed.length,
        triplet ->
            believed[triplet] =
                IntStream.range(3 * triplet, 3 * triplet + 3)
                    .allMatch(
                        side ->
                            sides.twist(side, poses).norm()
                                < Math.min(
                                    MOST_TWIST,
                                    PoseVoter.TOLERANCE + DRIFT * turns.applyAsDouble(side))));
  }

  private void fitRotations() {
    chain.toArray(poses);
    for (int fit = 0; fit < FITS; fit++) {
      List<Vec3> twists = vectors(side -> sides.twist(side, poses));
      // The first fit is linear in a gap that may be wide, so the second does not judge it yet.
      List<Vec3> steps =
          solve(twists, weights(side -> 1, side -> twists.get(side).norm(), fit > 1));
      Arrays.setAll(
          poses,
          camera ->
              new Pose(
                  poses[camera].rotation().times(Rotations.exp(steps.get(camera).times(-1))),
                  poses[camera].centre()));
    }
  }

  /** Each triplet measures the ratios of its sides, so the nodes here are baselines. */
  private void fitScales() {
    int[] baselines = sides.baselines(poses.length);
    double[] measured =
        workers.doubles(sides.count(), side -> Math.log(sides.measured(side).norm()));
    double[] variances =
        workers.doubles(
            sides.count(),
            side ->
                Math.pow(sides.size(side / 3) / sides.measured(side).norm(), 2)
                    / sides.precision(side / 3));
    LogLengths lengths = new LogLengths(sides, baselines, believed, chain);
    IntToDoubleFunction precisions =
        side -> 1 / (variances[side] + variances[TripletSides.next(side)]);
    IntToDoubleFunction misses =
        side ->
            measured[TripletSides.next(side)]
                - measured[side]
                - lengths.of(TripletSides.next(side))
                + lengths.of(side);
    for (int fit = 0; fit < FITS; fit++) {
      lengths.improve(
          weights(
              precisions,
              side ->
                  Math.abs(misses.applyAsDouble(side))
                      * Math.sqrt(precisions.applyAsDouble(side) / sides.precision(side / 3)),
              fit > 0),
          misses,
          workers);
    }
    workers.forEachInChunks(
        scales.length,
        triplet -> {
          double sum = 0;
          double total = 0;
          for (int side = 3 * triplet; side < 3 * triplet + 3; side++) {
            sum +=
                Double.isFinite(variances[side])
                    ? (lengths.of(side) - measured[side]) / variances[side]
                    : 0;
            total += 1 / variances[side];
          }
          scales[triplet] = Math.copySign(Math.exp(sum / total), scales[triplet]);
        });
  }

  private Vec3 baseline(int side) {
    return sides.rotated(side, poses).times(scales[side / 3]);
  }

  private double size(int side) {
    return Math.abs(scales[side / 3]) * sides.size(side / 3);
  }

  /**
   * Lays the cameras out along the tree, and tells whether that left any triplet too wide a gap.
   */
  private boolean refuseGaps() {
    List<double[]> axes =
        workers.map(
            3, axis -> tree.integral(end -> (2 * (end % 2) - 1) * baseline(end / 2).get(axis)));
    Arrays.setAll(
        poses,
        camera ->
            new Pose(poses[camera].rotation(), Vec3.of(axes.toArray(double[][]::new), camera)));
    IntToDoubleFunction paths = tree.paths(side -> sides.placed(side, poses).norm());
    IntToDoubleFunction steps = tree.paths(side -> 1);
    IntToDoubleFunction shares =
        side -> 1 - (1 - GAP_PATH_SHARE) / (1 + steps.applyAsDouble(side) / LONG_PATH);
    double[] gaps =
        workers.doubles(
            sides.count(),
            side ->
                baseline(side).distance(sides.placed(side, poses))
                    / (size(side) + shares.applyAsDouble(side) * paths.applyAsDouble(side)));
    boolean any = false;
    for (int side = 0; side < gaps.length; side++) {
      any |= believed[side / 3] && !(gaps[side] < DRIFT);
      believed[side / 3] &= gaps[side] < DRIFT;
    }
    return any;
  }

  private void fitPositions() {
    for (int fit = 0; fit < FITS; fit++) {
      List<Vec3> gaps = vectors(side -> baseline(side).minus(sides.placed(side, poses)));
      List<Vec3> steps =
          solve(
              gaps,
              weights(
                  side -> Math.pow(size(side), -2),
                  side -> gaps.get(side).norm() / size(side),
                  fit > 0));
      Arrays.setAll(poses, camera -> poses[camera].moved(Vec3.ZERO, steps.get(camera)));
    }
  }

  /**
   * Each side's weight: none unless its triplet is believed, and under the narrow loss if that is
   * asked for.
   */
  private double[] weights(
      IntToDoubleFunction precisions, IntToDoubleFunction residuals, boolean narrow) {
    double[] errors =
        workers.doubles(
            sides.count(),
            side -> narrow && believed[side / 3] ? residuals.applyAsDouble(side) : 0);
    double scale =
        1e-12
            + (narrow
                ? LOSS_SCALE
                    * Quantiles.median(
                        IntStream.range(0, errors.length)
                            .filter(side -> believed[side / 3])
                            .mapToDouble(side -> errors[side])
                            .toArray())
                : 0);
    return workers.doubles(
        errors.length,
        side -> {
          double weight =
              precisions.applyAsDouble(side) * Loss.cauchy(Math.pow(errors[side] / scale, 2));
          return believed[side / 3] && Double.isFinite(weight) ? weight : 0;
        });
  }

  private List<Vec3> solve(List<Vec3> differences, double[] weights) {
    Laplacian graph = new Laplacian(poses.length, sides.ends, weights, workers);
    double[][] axes =
        workers
            .map(3, axis -> graph.solve(side -> differences.get(side).get(axis)))
            .toArray(double[][]::new);
    return IntStream.range(0, poses.length).mapToObj(camera -> Vec3.of(axes, camera)).toList();
  }

  private List<Vec3> vectors(IntFunction<Vec3> ofSide) {
    Vec3[] values = new Vec3[sides.count()];
    workers.forEachInChunks(values.length, side -> values[side] = ofSide.apply(side));
    return Arrays.asList(values);
  }
}
