package dev.trisync.internal.check;

import dev.trisync.Precision;
import dev.trisync.Projection;
import dev.trisync.SyncOptions;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.ScaleSums;
import dev.trisync.internal.backend.Sweep;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.geometry.Svd;
import dev.trisync.internal.geometry.Trifocal;
import dev.trisync.internal.host.HostBackend;
import dev.trisync.internal.sync.Synchronizer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.function.DoubleSupplier;
import java.util.function.Function;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;

/** Runs each operation, and a whole solve under each projection, on a backend and the reference. */
public final class SelfTest {
  private static final int CAMERAS = 12;

  /** Enough for the vector kernels of the host, and for a GPU to lay the blocks out itself. */
  private static final int MORE_CAMERAS = 35;

  private static final int WIDTH = 8;

  /** Large enough that the tensor, at 226 MB, is past any cache. */
  private static final int BANDWIDTH_CAMERAS = 128;

  /**
   * One check.
   *
   * @param error the largest difference from the reference, relative to its largest number
   * @param bytesPerSecond NaN unless the check is large enough to be timed
   */
  public record Result(String name, double error, double tolerance, double bytesPerSecond) {
    public boolean passed() {
      return error <= tolerance;
    }
  }

  private SelfTest() {}

  /** Checks a backend on small problems, as far as it has the libraries, and leaves it open. */
  public static List<Result> run(Backend backend) {
    List<Result> results = new ArrayList<>();
    for (Precision precision : Precision.values()) {
      String suffix = " " + precision.name().toLowerCase(Locale.ROOT);
      RandomProblem problem = RandomProblem.of(CAMERAS, 0.8, 0.005, 0, precision, 1);
      results.addAll(compareOperations(backend, problem, precision, suffix));
      for (Projection projection : Projection.values()) {
        if (projection != Projection.STREAMING && backend.whyNoLibraries().isPresent()) {
          continue;
        }
        SyncOptions options =
            SyncOptions.defaults()
                .withPrecision(precision)
                .withProjection(projection)
                .withIterations(5);
        double error =
            relativeError(
                solve(backend, problem, options), solve(HostBackend.reference(), problem, options));
        String name = "solve " + projection.name().toLowerCase(Locale.ROOT).replace('_', '-');
        results.add(
            new Result(name + suffix, error, precision == Precision.F32 ? 1e-3 : 1e-6, Double.NaN));
      }
    }
    RandomProblem larger = RandomProblem.of(MORE_CAMERAS, 0.9, 0.005, 0, Precision.F32, 1);
    results.addAll(
        compareOperations(backend, larger, Precision.F32, " f32, " + MORE_CAMERAS + " cameras"));
    return results;
  }

  private static List<Result> compareOperations(
      Backend backend, RandomProblem problem, Precision precision, String suffix) {
    boolean dense = backend.whyNoLibraries().isEmpty();
    Function<Backend, Map<String, double[]>> operations =
        on -> {
          Map<String, double[]> all = streamingOperations(on, problem, precision);
          all.putAll(dense ? denseOperations(on, problem, precision) : Map.of());
          return all;
        };
    Map<String, double[]> expected = operations.apply(HostBackend.reference());
    double tolerance = precision == Precision.F32 ? 1e-3 : 1e-9;
    List<Result> results = new ArrayList<>();
    operations
        .apply(backend)
        .forEach(
            (name, actual) ->
                results.add(
                    new Result(
                        name + suffix,
                        relativeError(actual, Objects.requireNonNull(expected.get(name))),
                        tolerance,
                        Double.NaN)));
    return results;
  }

  /** Times the passes that bound an iteration, each checked by what it must find. */
  public static List<Result> bandwidth(Backend backend, Workers workers) {
    RandomProblem problem = RandomProblem.of(BANDWIDTH_CAMERAS, 1, 0, 0, Precision.F32, 1);
    Result streaming = streamingBandwidth(backend, problem, workers);
    return backend.whyNoLibraries().isPresent()
        ? List.of(streaming)
        : List.of(streaming, denseBandwidth(backend, problem, workers));
  }

  private static Result streamingBandwidth(
      Backend backend, RandomProblem problem, Workers workers) {
    int side = 3 * BANDWIDTH_CAMERAS;
    double blocks = (double) problem.blocks().blockCount();
    MemoryPlan plan = new MemoryPlan(Precision.F32);
    plan.stream(problem.blocks());
    Matrix cameras = plan.small(side, 4);
    Matrix gradient = plan.small(side, 4);
    Matrix direction = plan.small(side, 4);
    try (Workspace workspace = backend.open(plan, workers)) {
      workspace.upload(problem.cameras(), cameras);
      return timed(
          "streaming pass",
          Float.BYTES * Trifocal.SIZE * blocks,
          () ->
              workspace.sweep(new Sweep(0, false), cameras, gradient, direction).scales().misfit()
                  / blocks);
    }
  }

  private static Result denseBandwidth(Backend backend, RandomProblem problem, Workers workers) {
    int side = 3 * BANDWIDTH_CAMERAS;
    double blocks = (double) problem.blocks().blockCount();
    MemoryPlan plan = new MemoryPlan(Precision.F32);
    Matrix tensor = plan.denseTensor(problem.blocks());
    Matrix planes = plan.bulk(4, side * side);
    Matrix factor = plan.bulk(4, side);
    try (Workspace workspace = backend.open(plan, workers)) {
      workspace.scatter(0, tensor);
      workspace.gaussian(1, planes);
      workspace.gaussian(2, factor);
      return timed(
          "dense pass",
          2.0 * Float.BYTES * (double) tensor.size(),
          () ->
              Math.abs(
                  workspace.rescaleAndImpute(planes, factor, tensor).blocks() / (2 * blocks) - 1));
    }
  }

  private static Result timed(String name, double bytes, DoubleSupplier pass) {
    double error = 0;
    double fastest = Double.POSITIVE_INFINITY;
    for (int repeat = 0; repeat < 10; repeat++) {
      long start = System.nanoTime();
      error = Math.max(error, pass.getAsDouble());
      fastest = Math.min(fastest, (System.nanoTime() - start) / 1e9);
    }
    return new Result(name, error, 1e-4, bytes / fastest);
  }

  /** The largest difference over the largest expected magnitude; NaN if any number is. */
  public static double relativeError(double[] actual, double[] expected) {
    double difference = actual.length == expected.length ? 0 : Double.NaN;
    double size = Double.MIN_NORMAL;
    for (int at = 0; at < Math.min(actual.length, expected.length); at++) {
      difference = Math.max(difference, Math.abs(actual[at] - expected[at]));
      size = Math.max(size, Math.abs(expected[at]));
    }
    return difference / size;
  }

  public static double[] numbers(ScaleSums sums) {
    return new double[] {
      sums.blocks(), sums.scales(), sums.squares(), sums.weights(), sums.misfit()
    };
  }

  private static Map<String, double[]> denseOperations(
      Backend backend, RandomProblem problem, Precision precision) {
    int side = 3 * problem.poses().size();
    MemoryPlan plan = new MemoryPlan(precision);
    Matrix tensor = plan.denseTensor(problem.blocks());
    Matrix sketch = plan.bulk(WIDTH, side);
    Matrix coordinates = plan.bulk(WIDTH, side * side);
    Matrix gram = plan.bulk(side, side).transposed();
    Matrix squares = plan.bulk(1, side * side);
    Matrix factored = plan.factorable(side, WIDTH);
    Matrix inverses = plan.small(1, 3);

    Map<String, double[]> out = new LinkedHashMap<>();
    try (Workspace workspace = backend.open(plan, Workers.SERIAL)) {
      workspace.gaussian(1, tensor);
      double variance =
          Arrays.stream(workspace.download(tensor)).map(x -> x * x).average().orElse(0);
      out.put("gaussian", new double[] {Math.rint(5 * variance)});
      workspace.scatter(0, tensor);
      out.put("scatter", workspace.download(tensor));
      workspace.upload(new SplittableRandom(1).doubles(sketch.size(), -0.2, 0.2).toArray(), sketch);
      workspace.multiply(1, sketch, tensor, coordinates);
      out.put("multiply", workspace.download(coordinates));
      workspace.gram(tensor, gram);
      out.put("gram", workspace.download(gram));
      workspace.columnSquares(tensor, squares);
      out.put("column squares", workspace.download(squares));

      workspace.copy(sketch.transposed(), factored);
      workspace.orthonormalize(factored);
      out.put("QR", Arrays.stream(workspace.download(factored)).map(Math::abs).toArray());
      workspace.copy(gram.columns(0, WIDTH), factored);
      out.put("SVD", workspace.leftSingularVectors(factored));

      out.put("scale statistics", numbers(workspace.rescaleAndImpute(coordinates, sketch, tensor)));
      out.put("rescale and impute", workspace.download(tensor));
      workspace.upload(new double[] {1, 2, 5}, inverses);
      workspace.tylerWeigh(coordinates, squares, inverses, 1e-8);
      out.put("Tyler weights", workspace.download(coordinates));
    }
    return out;
  }

  private static Map<String, double[]> streamingOperations(
      Backend backend, RandomProblem problem, Precision precision) {
    int side = 3 * problem.poses().size();
    MemoryPlan plan = new MemoryPlan(precision);
    plan.stream(problem.blocks());
    Matrix cameras = plan.small(side, 4);
    Matrix gradient = plan.small(side, 4);
    Matrix direction = plan.small(side, 4);
    Map<String, double[]> out = new LinkedHashMap<>();
    try (Workspace workspace = backend.open(plan, Workers.SERIAL)) {

      workspace.upload(
          Arrays.stream(problem.cameras()).map(x -> x + 0.02 * x * x).toArray(), cameras);
      Sweep.Sums sums = workspace.sweep(new Sweep(100, false), cameras, gradient, direction);
      out.put("sweep statistics", numbers(sums.scales()));
      out.put("sweep gradient", workspace.download(gradient));
      out.put("sweep direction", workspace.download(direction));
      workspace.add(0.5, direction, cameras);
      out.put("add and dot", new double[] {workspace.dot(cameras, cameras)});
    }
    return out;
  }

  /** The cameras after Algorithm 2, as the projector onto their span, which no frame changes. */
  private static double[] solve(Backend backend, RandomProblem problem, SyncOptions options) {
    MemoryPlan plan = new MemoryPlan(options.precision());
    Synchronizer synchronizer = Synchronizer.planSeeded(plan, problem.blocks(), options);
    try (Workspace workspace = backend.open(plan, Workers.SERIAL)) {
      double[] cameras = synchronizer.run(workspace, problem.cameras(), () -> {}).cameras();
      DMatrixRMaj span = Svd.of(DMatrixRMaj.wrap(3 * CAMERAS, 4, cameras)).u();
      return CommonOps_DDRM.multTransB(span, span, null).data;
    }
  }
}
