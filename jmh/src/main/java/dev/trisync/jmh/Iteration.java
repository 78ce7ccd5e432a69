package dev.trisync.jmh;

import dev.trisync.Projection;
import dev.trisync.SyncOptions;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.evaluate.Scores;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.ProjectiveCameras;
import dev.trisync.internal.sync.Iterate;
import dev.trisync.internal.sync.Trace;
import java.util.List;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;

/** One iteration of Algorithm 2. */
@SuppressWarnings("NullAway.Init")
public class Iteration extends OnBackend {
  private static final int CHECKED_STEPS = 6;

  /** No real run is longer, and far beyond it the scales drift into numbers that no run meets. */
  private static final int MOST_STEPS = SyncOptions.defaults().iterations();

  @Param public Projection projection;

  private Iterate iterate;
  private Workspace workspace;
  private double[] seed;
  private Matrix start;
  private Matrix latest;
  private int steps;

  @Override
  void prepare() {
    RandomProblem problem = Problems.blocks(cameras, precision);
    MemoryPlan plan = new MemoryPlan(precision);
    iterate = Iterate.plan(plan, problem.blocks(), options().withProjection(projection));
    start = plan.small(3 * cameras, 4);
    workspace = own(machine().workspace(plan));
    seed = Poses.stack(Poses.normalized(Problems.disturbed(problem.poses())));
    iterate.start(workspace, seed, start);
    while (steps < CHECKED_STEPS) {
      run();
    }
    workspace.copy(latest, start);
    double[] stack = workspace.download(start);
    List<double[]> found =
        IntStream.range(0, cameras).mapToObj(at -> ProjectiveCameras.at(stack, at)).toList();
    Scores scores =
        Scores.afterProjectiveFit(Problems.numbered(found), Problems.numbered(problem.poses()));
    Problems.require(projection.name(), scores.location().mean(), Problems.METRES);
  }

  @Setup(Level.Invocation)
  public void restartInTime() {
    if (steps == MOST_STEPS) {
      iterate.start(workspace, seed, start);
      steps = 0;
    }
  }

  @Benchmark
  public Trace.Step run() {
    steps++;
    latest = iterate.project(workspace);
    return iterate.rescaleAndImpute(workspace);
  }
}
