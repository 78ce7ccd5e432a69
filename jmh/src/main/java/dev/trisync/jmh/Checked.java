package dev.trisync.jmh;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/** A benchmark that is timed only once it has given the right answer. */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
@Fork(1)
@Warmup(iterations = 2, time = 1000, timeUnit = TimeUnit.MILLISECONDS)
@Measurement(iterations = 5, time = 100, timeUnit = TimeUnit.MILLISECONDS)
public abstract class Checked {
  @Param("80")
  public int cameras;

  private final Deque<AutoCloseable> owned = new ArrayDeque<>();

  /** Makes the input, does the work that will be timed, and throws if the answer is wrong. */
  abstract void prepare() throws ReflectiveOperationException;

  @Setup
  public void setUp() throws ReflectiveOperationException {
    prepare();
  }

  @TearDown
  public void tearDown() throws Exception {
    while (!owned.isEmpty()) {
      owned.pop().close();
    }
  }

  /** Keeps a resource until the timing ends. */
  <T extends AutoCloseable> T own(T resource) {
    owned.push(resource);
    return resource;
  }
}
