package dev.trisync.jmh;

import dev.trisync.Engine;
import dev.trisync.EngineOptions;
import dev.trisync.Solution;
import dev.trisync.internal.check.RandomProblem;
import java.util.List;

/** A benchmark of the public API. */
@SuppressWarnings("NullAway.Init")
public abstract class OnEngine extends OnBackend {
  Engine engine;
  RandomProblem problem;

  /** Does the work that will be timed. */
  abstract List<Solution> solve();

  @Override
  void prepare() {
    Machine.open(backend).close(); // Refuses the stand-in.
    engine = own(Engine.open(EngineOptions.defaults().withBackend(backend)));
    problem = Problems.blocks(cameras, precision);
    solve().forEach(solution -> Problems.requireSolved(solution, problem.poses()));
  }
}
