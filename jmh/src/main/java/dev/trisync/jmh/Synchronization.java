package dev.trisync.jmh;

import dev.trisync.Solution;
import java.util.List;
import org.openjdk.jmh.annotations.Benchmark;

/** From blocks to metric cameras, without refinement: the start, Algorithm 2 and the upgrade. */
public class Synchronization extends OnEngine {
  @Override
  List<Solution> solve() {
    return List.of(run());
  }

  @Benchmark
  public Solution run() {
    return engine.synchronize(problem.blocks(), options().withRefinement(false));
  }
}
