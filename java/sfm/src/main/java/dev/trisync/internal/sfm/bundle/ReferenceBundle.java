package dev.trisync.internal.sfm.bundle;

import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.CauchyCost;
import dev.trisync.internal.FlatArrays;
import dev.trisync.internal.LevenbergMarquardt.Trial;
import dev.trisync.internal.Workers;
import dev.trisync.internal.pattern.BlockPattern;
import dev.trisync.internal.seed.Chain;
import dev.trisync.internal.sfm.scene.Tracks;
import dev.trisync.internal.solver.LinearSolver;
import dev.trisync.internal.solver.NormalEquations;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.ejml.simple.SimpleMatrix;
import org.jspecify.annotations.Nullable;

/** The step by its definition, a landmark at a time, in plain matrices of doubles. */
final class ReferenceBundle implements BundleWorkspace {
  /** One landmark's weighted residuals, and their derivatives by it and by some camera blocks. */
  private record Rows(
      int[] blocks, SimpleMatrix byCameras, SimpleMatrix byLandmark, SimpleMatrix residuals) {}

  private final CameraUnknowns unknowns;
  private final List<Rows> rows = new ArrayList<>();
  private Bundle bundle;
  private Bundle trial;
  private @Nullable LinearSolver solved;

  ReferenceBundle(Bundle start, Objective objective) {
    unknowns = new CameraUnknowns(start, objective);
    bundle = start;
    trial = start;
  }

  @Override
  public double linearize() {
    rows.clear();
    Viewpoint[] views = bundle.cameras().viewpoints();
    IntStream.range(0, bundle.tracks().count()).forEach(track -> rows.add(rows(track, views)));
    return cost(bundle);
  }

  private Rows rows(int track, Viewpoint[] views) {
    Tracks tracks = bundle.tracks();
    int first = tracks.starts()[track];
    int height = 2 * tracks.length(track);
    int[] blocks =
        Arrays.stream(tracks.images(), first, first + height / 2)
            .flatMap(image -> Arrays.stream(unknowns.blocks(image)))
            .distinct()
            .sorted()
            .toArray();
    Rows own =
        new Rows(
            blocks,
            new SimpleMatrix(height, BLOCK * blocks.length),
            new SimpleMatrix(height, tracks.isLine(track) ? 4 : 3),
            new SimpleMatrix(height, 1));
    Residual residual = new Residual();
    for (int row = 0; row < height; row++) {
      int image = tracks.images()[first + row / 2];
      CameraUnknowns.Chain chain = unknowns.new Chain(bundle.cameras(), image);
      if (views[image].observe(
          bundle.landmarks(),
          Bundle.STRIDE * track,
          tracks.isLine(track),
          tracks.features()[first + row / 2],
          chain.wanted(),
          residual)) {
        double root =
            1 / Math.sqrt(new CauchyCost(unknowns.objective.scale()).add(residual.square()));
        double[] slopes = new double[chain.width()];
        chain.slopes(residual, row % 2, root, slopes, 0);
        for (int at = 0; at < slopes.length; at++) {
          own.byCameras.set(
              row,
              BLOCK * Arrays.binarySearch(blocks, unknowns.blocks(image)[at / BLOCK]) + at % BLOCK,
              slopes[at]);
        }
        for (int at = 0; at < own.byLandmark.getNumCols(); at++) {
          own.byLandmark.set(row, at, root * residual.byLandmark[Residual.RANK * (row % 2) + at]);
        }
        own.residuals.set(row, root * (row % 2 == 0 ? residual.x : residual.y));
      }
    }
    return own;
  }

  private double cost(Bundle state) {
    return state.cost(unknowns.objective.scale(), Workers.SERIAL)
        + unknowns.priors(state.cameras(), (blocks, slopes, residual) -> {});
  }

  /** The inverse of a landmark's damped normal matrix. */
  private static SimpleMatrix covariance(Rows own, double damping) {
    SimpleMatrix normal = own.byLandmark.transpose().mult(own.byLandmark);
    double floor = LandmarkEquations.FLOOR * normal.trace();
    return floor > 0
        ? normal
            .plus(normal.diag().diag().scale(damping))
            .plus(SimpleMatrix.identity(normal.getNumRows()).scale(floor))
            .invert()
        : normal;
  }

  @Override
  public Trial tryStep(double damping) {
    BlockPattern pattern =
        BlockPattern.of(unknowns.blockCount(), rows.stream().map(Rows::blocks).toList());
    NormalEquations equations = new NormalEquations(pattern);
    unknowns.priors(bundle.cameras(), equations::addSquare);
    for (Rows own : rows) {
      for (int row = 0; row < own.residuals.getNumRows(); row++) {
        equations.addSquare(
            own.blocks, own.byCameras.getRow(row).getDDRM().data, own.residuals.get(row));
      }
    }
    equations.damp(damping);
    for (Rows own : rows) {
      SimpleMatrix coupling = own.byCameras.transpose().mult(own.byLandmark);
      SimpleMatrix gain = coupling.mult(covariance(own, damping));
      equations.add(
          own.blocks,
          gain.mult(coupling.transpose()).negative().getDDRM().data,
          gain.mult(own.byLandmark.transpose().mult(own.residuals)).getDDRM().data);
    }
    LinearSolver solver = LinearSolver.plain(pattern);
    double[] step = solver.solve(equations, 0);
    solved = step == null ? null : solver;
    CameraSet cameras = step == null ? null : unknowns.moved(bundle.cameras(), step);
    return step == null || cameras == null
        ? Trial.FAILED
        : substitute(step, cameras, damping, FlatArrays.dot(step, equations.rightSide));
  }

  private Trial substitute(double[] step, CameraSet cameras, double damping, double cameraGain) {
    double[] gain = {0};
    unknowns.priors(
        bundle.cameras(),
        (blocks, slopes, residual) ->
            gain[0] +=
                residual * residual
                    - Math.pow(residual + FlatArrays.dot(slopes, part(step, blocks)), 2));
    double[] landmarks = bundle.landmarks().clone();
    for (int track = 0; track < rows.size(); track++) {
      Rows own = rows.get(track);
      SimpleMatrix rest =
          own.residuals.plus(own.byCameras.mult(new SimpleMatrix(part(step, own.blocks))));
      SimpleMatrix move =
          covariance(own, damping).mult(own.byLandmark.transpose().mult(rest)).negative();
      Bundle.move(
          bundle.tracks().isLine(track),
          landmarks,
          Bundle.STRIDE * track,
          move.getDDRM().data,
          unknowns.translation(bundle.tracks().images()[bundle.tracks().starts()[track]], step),
          landmarks);
      gain[0] +=
          Math.pow(own.residuals.normF(), 2)
              - Math.pow(rest.plus(own.byLandmark.mult(move)).normF(), 2);
    }
    trial = new Bundle(cameras, bundle.tracks(), landmarks);
    return new Trial(cost(trial), gain[0], cameraGain);
  }

  private static double[] part(double[] step, int[] blocks) {
    return IntStream.range(0, BLOCK * blocks.length)
        .mapToDouble(at -> step[BLOCK * blocks[at / BLOCK] + at % BLOCK])
        .toArray();
  }

  @Override
  public double refit(Trial step) {
    new LandmarkFit(trial.cameras().viewpoints(), trial.tracks())
        .improveAll(trial.landmarks(), 0, trial.tracks().count(), unknowns.objective.scale());
    return cost(trial);
  }

  @Override
  public void accept() {
    bundle = trial;
  }

  @Override
  public List<double[]> samples(int count) {
    return solved == null ? List.of() : solved.samples(count);
  }

  @Override
  public Bundle bundle() {
    return bundle;
  }
}
