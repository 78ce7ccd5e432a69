package dev.trisync.internal.sfm.triplets;

import dev.trisync.Precision;
import dev.trisync.internal.Loss;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.blocks.BlockTensors;
import dev.trisync.internal.geometry.Epipolar;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Triplet;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Stage;
import dev.trisync.internal.route.Problem;
import dev.trisync.internal.sfm.pairs.Cycles;
import dev.trisync.internal.sfm.scene.ViewGraph;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/** Triplets from pair poses alone: a triangle of directions has the shape of its cameras. */
public final class PairTriplets {

  /** A pair is dropped at this many times the typical error of the better pairs. */
  private static final double WRONG_RATIO = 5;

  /** Keeps the tests meaningful on input without noise, in radians. */
  private static final double LEAST_NOISE = 1e-4;

  private static final String ADVICE =
      "add pairs that close triangles; cameras on a line need matches or trifocal blocks";

  private final ViewGraph<PairPose> graph;
  private final double noise;

  private PairTriplets(ViewGraph<PairPose> graph, double noise) {
    this.graph = graph;
    this.noise = noise;
  }

  /**
   * The triplets for each camera. They only seed the fit to the pairs, so a large graph takes
   * fewer.
   */
  public static int defaultBudget(int cameraCount) {
    return Math.max(10, Math.min(30, 15_000 / cameraCount));
  }

  /** The pairs that pass the cycle test, each with a support from it, and triplets of them. */
  public static Measurements estimate(ViewGraph<PairPose> all, int budget, Job job) {
    double[] errors;
    try (Stage stage = job.stage("cycles", 1)) {
      errors = Cycles.errors(all, job.workers());
    }
    double typical = Quantiles.of(Arrays.stream(errors).filter(Double::isFinite).toArray(), 0.3);
    double noise = typical > LEAST_NOISE ? typical : LEAST_NOISE;
    double[] ratios =
        Arrays.stream(errors)
            .map(error -> Double.isNaN(error) ? WRONG_RATIO / 2 : error / noise)
            .toArray();
    ViewGraph<PairPose> kept =
        all.masked(edge -> !(ratios[edge] < WRONG_RATIO))
            .with(
                IntStream.range(0, ratios.length)
                    .mapToObj(
                        edge ->
                            all.pair(edge).weighed(Loss.cauchy(ratios[edge] * ratios[edge] / 4)))
                    .toList());
    try (Stage stage = job.stage("triplets", 1)) {
      PairTriplets triplets = new PairTriplets(kept, noise);
      ToDoubleFunction<Triangle> score =
          triangle ->
              triplets.triplet(triangle).found().map(Triplet::support).orElse(Double.MIN_NORMAL);
      List<Triangle> triangles = triplets.choose(score, budget, job);
      return new Measurements(
          all.imageCount(),
          Estimate.survivors(
              job.workers().map(triangles.size(), at -> triplets.triplet(triangles.get(at))),
              ADVICE),
          kept.pairs());
    }
  }

  private List<Triangle> choose(ToDoubleFunction<Triangle> score, int budget, Job job) {
    double[] supports =
        IntStream.range(0, graph.edgeCount())
            .mapToDouble(edge -> graph.pair(edge).support())
            .toArray();
    return new TriangleChooser(graph.withWeights(supports), score, TriangleChooser.Open.REFUSED)
        .choose(budget, job.workers());
  }

  private Pose poseFrom(int edge, int camera) {
    PairPose pair = graph.pair(edge);
    return (pair.a() == camera ? pair : pair.reversed()).pose();
  }

  private Estimate<Triplet> triplet(Triangle triangle) {
    Pose b = poseFrom(triangle.ab(), triangle.a());
    Pose c = poseFrom(triangle.ac(), triangle.a());
    Pose onward = poseFrom(triangle.bc(), triangle.b());
    Vec3 bc = b.rotation().transposeTimes(onward.centre());
    double twist = Rotations.angle(onward.rotation().times(b.rotation()), c.rotation());

    // By the law of sines, each side is as long as the sine of the opposite angle.
    Vec3 atA = b.centre().cross(c.centre());
    Vec3 atB = b.centre().cross(bc);
    Vec3 atC = c.centre().cross(bc);
    Vec3 normal = atA.plus(atB).plus(atC).unit();
    double thinnest = Math.min(atA.dot(normal), Math.min(atB.dot(normal), atC.dot(normal)));
    if (!(Math.max(atA.norm(), Math.max(atB.norm(), atC.norm())) > 3 * noise)) {
      return Rejection.COLLINEAR.estimate();
    }
    Vec3 centreB = b.centre().times(atC.norm());
    Vec3 centreC = c.centre().times(atB.norm());
    double gap =
        centreC.minus(centreB).distance(bc.times(atA.norm())) / Math.max(atB.norm(), atC.norm());
    if (!(thinnest > 0 && Math.hypot(twist, gap) < 2 * WRONG_RATIO * noise)) {
      return Rejection.NOT_CLOSED.estimate();
    }
    double support =
        graph.pair(triangle.ab()).support()
            * graph.pair(triangle.bc()).support()
            * graph.pair(triangle.ac()).support();
    double doubt =
        1 + (twist * twist + gap * gap) / (noise * noise) + Math.pow(10 * noise / thinnest, 2);
    return Estimate.of(
        new Triplet(
            triangle.a(),
            triangle.b(),
            triangle.c(),
            new Pose(b.rotation(), centreB),
            new Pose(c.rotation(), centreC),
            null,
            support / doubt));
  }

  /**
   * The paper's blocks: the three-matrix estimate of each triangle, with no test but that it
   * exists, and the pair blocks.
   */
  public static Problem asInPaper(
      ViewGraph<PairPose> graph, int budget, Precision precision, Job job) {
    PairTriplets triplets = new PairTriplets(graph, LEAST_NOISE);
    List<Triangle> triangles = triplets.choose(triangle -> 1, budget, job);
    job.requireHeap(
        1500L * triangles.size(), triangles.size() + " triplets", "lower `tripletsPerCamera`");
    try (Stage stage = job.stage("triplets", triangles.size())) {
      List<Map.Entry<Triplet, double[]>> estimates =
          Estimate.survivors(
              job.workers()
                  .map(
                      triangles.size(),
                      at -> {
                        stage.advance();
                        return triplets.fromThreeMatrices(triangles.get(at));
                      }),
              ADVICE);
      Measurements measurements =
          new Measurements(
              graph.imageCount(),
              estimates.stream().map(Map.Entry::getKey).toList(),
              graph.pairs());
      IntFunction<List<double[]>> cameras =
          at ->
              List.of(
                  Pose.IDENTITY.matrix(),
                  estimates.get(at).getKey().poseB().matrix(),
                  estimates.get(at).getValue());
      return new Problem(
          BlockTensors.of(measurements, cameras, precision, job.workers()),
          measurements,
          Problem.Source.TRIPLETS);
    }
  }

  /** The triplet with its third camera rounded to a calibrated one, and that camera as it came. */
  private Estimate<Map.Entry<Triplet, double[]>> fromThreeMatrices(Triangle triangle) {
    Pose second = poseFrom(triangle.ab(), triangle.a());
    return ThreeFundamentals.third(
            second.matrix(),
            Epipolar.essential(poseFrom(triangle.ac(), triangle.a())),
            Epipolar.essential(poseFrom(triangle.bc(), triangle.b())))
        .then(
            third ->
                Estimate.of(
                    Map.entry(
                        new Triplet(
                            triangle.a(),
                            triangle.b(),
                            triangle.c(),
                            second,
                            Pose.nearest(third),
                            null,
                            1),
                        third)));
  }
}
