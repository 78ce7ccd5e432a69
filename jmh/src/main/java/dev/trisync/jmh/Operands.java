package dev.trisync.jmh;

import dev.trisync.Precision;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.check.RandomProblem;
import java.util.List;
import java.util.SplittableRandom;

/** The matrices of a dense iteration, with the same numbers in them on every backend. */
final class Operands implements AutoCloseable {
  /** About the width of a sketch at ranks (6, 4, 4). */
  private static final int WIDTH = 12;

  final Workspace workspace;
  final Matrix tensor;
  final Matrix sketch;
  final Matrix planes;
  final Matrix gram;
  final Matrix squares;
  final Matrix factored;
  final Matrix inverses;
  final Matrix cameras;
  final Matrix step;
  final double[] cameraValues;

  Operands(Machine machine, RandomProblem problem, Precision precision) {
    int side = 3 * problem.blocks().cameraCount();
    MemoryPlan plan = new MemoryPlan(precision);
    tensor = plan.denseTensor(problem.blocks());
    sketch = plan.bulk(WIDTH, side);
    planes = plan.bulk(WIDTH, side * side);
    gram = plan.bulk(side, side).transposed();
    squares = plan.bulk(1, side * side);
    factored = plan.factorable(side, WIDTH);
    inverses = plan.small(1, 3);
    cameras = plan.small(side, 4);
    step = plan.small(side, 4);
    cameraValues = problem.cameras();
    workspace = machine.workspace(plan);

    SplittableRandom random = new SplittableRandom(1);
    for (Matrix matrix : List.of(sketch, planes, cameras, step)) {
      workspace.upload(random.doubles(matrix.size(), -0.2, 0.2).toArray(), matrix);
    }
    // Under these, weighing again and again settles, and never underflows.
    workspace.upload(random.doubles(squares.size(), 0.1, 0.15).toArray(), squares);
    workspace.upload(new double[] {20, 15, 5}, inverses);
  }

  /** Returns once a GPU has done all that it was given. */
  double[] await() {
    return workspace.download(inverses);
  }

  /** Random combinations of the tensor's slices, in which a wrong entry shows. */
  double[] tensorDigest() {
    workspace.multiply(1, sketch, tensor, planes);
    return workspace.download(planes);
  }

  @Override
  public void close() {
    workspace.close();
  }
}
