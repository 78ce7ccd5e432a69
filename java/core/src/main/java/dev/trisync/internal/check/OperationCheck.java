package dev.trisync.internal.check;

import dev.trisync.Precision;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.ScaleSums;
import dev.trisync.internal.backend.SmallScene;
import dev.trisync.internal.backend.Sweep;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.host.HostBackend;
import dev.trisync.internal.job.DeviceMismatch;
import dev.trisync.internal.job.Job;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * Runs each operation of a {@link Workspace} on a small problem, and compares it with the
 * reference.
 */
public final class OperationCheck {
  private static final int WIDTH = 8;

  /** The least that a GPU lays out itself. */
  private static final int ARRANGED_CAMERAS = SmallScene.MOST_CAMERAS + 1;

  private static final int DENSE_CAMERAS = 6;

  private OperationCheck() {}

  /** Runs work in the workspace of a plan. */
  public interface Runner {
    void run(MemoryPlan plan, Consumer<Workspace> work);

    static Runner on(Backend backend) {
      return (plan, work) -> {
        try (Workspace workspace = backend.open(plan, Workers.SERIAL)) {
          work.accept(workspace);
        }
      };
    }
  }

  /**
   * Fails with a {@link DeviceMismatch} unless a job's device gets the dense operations right, or
   * the streaming ones.
   */
  public static void require(Job job, Precision precision, boolean dense) {
    RandomProblem problem =
        RandomProblem.of(
            dense ? DENSE_CAMERAS : ARRANGED_CAMERAS, dense ? 0.8 : 0.03, 0.005, 0, precision, 1);
    Runner device =
        (plan, work) ->
            job.compute(
                plan,
                "raise `memoryBytes`",
                workspace -> {
                  work.accept(workspace);
                  return plan;
                });
    compare(device, problem, precision, dense, "")
        .forEach(
            result ->
                DeviceMismatch.unless(result.passed(), "the operation '" + result.name() + "'"));
  }

  /** The streaming operations, and if asked the dense ones. */
  public static List<Discrepancy> compare(
      Runner runner, RandomProblem problem, Precision precision, boolean dense, String suffix) {
    Function<Runner, Map<String, double[]>> operations =
        on -> {
          Map<String, double[]> all = streamingOperations(on, problem, precision);
          all.putAll(dense ? denseOperations(on, problem, precision) : Map.of());
          return all;
        };
    Map<String, double[]> expected = operations.apply(Runner.on(HostBackend.reference()));
    double tolerance = precision == Precision.F32 ? 1e-3 : 1e-9;
    List<Discrepancy> results = new ArrayList<>();
    operations
        .apply(runner)
        .forEach(
            (name, actual) ->
                results.add(
                    new Discrepancy(
                        name + suffix,
                        Discrepancy.relativeError(
                            actual, Objects.requireNonNull(expected.get(name))),
                        tolerance,
                        Double.NaN)));
    return results;
  }

  public static double[] numbers(ScaleSums sums) {
    return new double[] {
      sums.blocks(), sums.scales(), sums.squares(), sums.weights(), sums.misfit()
    };
  }

  private static Map<String, double[]> denseOperations(
      Runner runner, RandomProblem problem, Precision precision) {
    int side = 3 * problem.poses().size();
    MemoryPlan plan = new MemoryPlan(precision);
    Matrix tensor = plan.denseTensor(problem.blocks());
    Matrix sketch = plan.bulk(WIDTH, side);
    Matrix coordinates = plan.bulk(WIDTH, side * side);
    Matrix gram = plan.bulk(side, side).transposed();
    Matrix squares = plan.bulk(1, side * side);
    Matrix factored = plan.factorable(side, WIDTH);
    Matrix inverses = plan.small(1, 3);
    Matrix narrow = plan.bulk(WIDTH, side);
    Matrix back = plan.bulk(WIDTH, side);
    Matrix wide = plan.small(WIDTH, side);

    Map<String, double[]> out = new LinkedHashMap<>();
    runner.run(
        plan,
        workspace -> {
          workspace.gaussian(1, tensor);
          double variance =
              Arrays.stream(workspace.download(tensor)).map(x -> x * x).average().orElse(0);
          out.put("gaussian", new double[] {Math.rint(5 * variance)});
          workspace.scatter(0, tensor);
          workspace.scatter(0.5, tensor);
          out.put("scatter", workspace.download(tensor));
          workspace.upload(
              new SplittableRandom(1).doubles(sketch.size(), -0.2, 0.2).toArray(), sketch);
          workspace.multiply(1, sketch, tensor, coordinates);
          out.put("multiply", workspace.download(coordinates));
          workspace.gram(tensor, gram);
          out.put("gram", workspace.download(gram));
          workspace.columnSquares(tensor, squares);
          out.put("column squares", workspace.download(squares));

          workspace.copy(sketch, narrow);
          workspace.copy(narrow, wide);
          workspace.copy(wide, back);
          workspace.copy(back.transposed(), factored);
          workspace.orthonormalize(factored);
          out.put("QR", Arrays.stream(workspace.download(factored)).map(Math::abs).toArray());
          workspace.copy(gram.columns(0, WIDTH), factored);
          out.put("SVD", workspace.leftSingularVectors(factored));

          out.put(
              "scale statistics", numbers(workspace.rescaleAndImpute(coordinates, sketch, tensor)));
          out.put("rescale and impute", workspace.download(tensor));
          workspace.upload(new double[] {1, 2, 5}, inverses);
          workspace.tylerWeigh(coordinates, squares, inverses, 1e-8);
          out.put("Tyler weights", workspace.download(coordinates));
        });
    return out;
  }

  private static Map<String, double[]> streamingOperations(
      Runner runner, RandomProblem problem, Precision precision) {
    int side = 3 * problem.poses().size();
    MemoryPlan plan = new MemoryPlan(precision);
    plan.stream(problem.blocks());
    Matrix cameras = plan.small(side, 4);
    Matrix gradient = plan.small(side, 4);
    Matrix direction = plan.small(side, 4);
    Map<String, double[]> out = new LinkedHashMap<>();
    runner.run(
        plan,
        workspace -> {
          workspace.upload(
              Arrays.stream(problem.cameras()).map(x -> x + 0.02 * x * x).toArray(), cameras);
          Sweep.Sums sums = workspace.sweep(new Sweep(100, false), cameras, gradient, direction);
          out.put("sweep statistics", numbers(sums.scales()));
          out.put("sweep gradient", workspace.download(gradient));
          out.put("sweep direction", workspace.download(direction));
          workspace.copy(direction, gradient);
          workspace.add(0.5, gradient, cameras);
          out.put("add and dot", new double[] {workspace.dot(cameras, cameras)});
        });
    return out;
  }
}
