package dev.trisync.jmh;

import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.refine.BlockRefiner;
import java.util.List;
import org.openjdk.jmh.annotations.Benchmark;

/** The fit of calibrated cameras to all blocks, by sweeps. */
@SuppressWarnings("NullAway.Init")
public class BlockRefinement extends OnBackend {
  private BlockTensor blocks;
  private List<Pose> start;
  private Job job;

  @Override
  void prepare() {
    RandomProblem problem = Problems.blocks(cameras, precision);
    blocks = problem.blocks();
    start = Problems.disturbed(problem.poses());
    job = machine().job();
    Problems.requirePoses("the refined poses", run(), problem.poses());
  }

  @Benchmark
  public List<Pose> run() {
    return BlockRefiner.refine(blocks, start, options(), job, () -> {}).poses();
  }
}
