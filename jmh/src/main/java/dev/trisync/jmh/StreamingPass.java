package dev.trisync.jmh;

import dev.trisync.BackendChoice;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Sweep;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.geometry.Poses;
import org.openjdk.jmh.annotations.Benchmark;

/** One sweep over the observed blocks. {@link PlainRead} is its limit on the host. */
@SuppressWarnings("NullAway.Init")
public class StreamingPass extends OnBackend {
  private static final Sweep ROBUST = new Sweep(100, false);

  private Workspace workspace;
  private Matrix start;
  private Matrix gradient;
  private Matrix direction;

  @Override
  void prepare() {
    RandomProblem problem = Problems.blocks(cameras, precision);
    MemoryPlan plan = new MemoryPlan(precision);
    plan.stream(problem.blocks());
    start = plan.small(3 * cameras, 4);
    gradient = plan.small(3 * cameras, 4);
    direction = plan.small(3 * cameras, 4);
    double[] values = Poses.stack(Poses.normalized(Problems.disturbed(problem.poses())));
    workspace = own(machine().workspace(plan));
    try (Machine reference = Machine.open(BackendChoice.REFERENCE);
        Workspace plain = reference.workspace(plan)) {
      Problems.requireClose(
          "the sweep", answer(workspace, values), answer(plain, values), precision);
    }
  }

  private double[] answer(Workspace on, double[] values) {
    on.upload(values, start);
    on.sweep(ROBUST, start, gradient, direction);
    return on.download(direction);
  }

  @Benchmark
  public Sweep.Sums run() {
    return workspace.sweep(ROBUST, start, gradient, direction);
  }
}
