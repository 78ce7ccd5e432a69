package dev.trisync.jmh;

import dev.trisync.Solution;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.OutputTimeUnit;

/** Many scenes at once through one engine, refinement included. */
public class ScenesPerSecond extends OnEngine {
  private static final int SCENES = 32;

  @Override
  List<Solution> solve() {
    return run();
  }

  @Benchmark
  @BenchmarkMode(Mode.Throughput)
  @OutputTimeUnit(TimeUnit.SECONDS)
  @OperationsPerInvocation(SCENES)
  public List<Solution> run() {
    List<CompletableFuture<Solution>> jobs =
        IntStream.range(0, SCENES)
            .mapToObj(scene -> engine.submit(problem.blocks(), options().withSeed(scene)))
            .toList();
    return jobs.stream().map(CompletableFuture::join).toList();
  }
}
