package dev.trisync.jmh;

import dev.trisync.BackendChoice;
import dev.trisync.internal.check.RandomProblem;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Warmup;

/** One {@link Operation}, checked against the reference backend. */
@Warmup(iterations = 2, time = 300, timeUnit = TimeUnit.MILLISECONDS)
@SuppressWarnings("NullAway.Init")
public class Operations extends OnBackend {
  @Param public Operation operation;

  private Operands operands;

  @Override
  void prepare() {
    RandomProblem problem = Problems.blocks(cameras, precision);
    operands = own(new Operands(machine(), problem, precision));
    try (Machine reference = Machine.open(BackendChoice.REFERENCE);
        Operands plain = new Operands(reference, problem, precision)) {
      operation.fill(operands);
      operation.fill(plain);
      Problems.requireClose(
          operation.name(), operation.answer(operands), operation.expected(plain), precision);
    }
  }

  @Benchmark
  public double[] run() {
    operation.work.accept(operands);
    return operands.await();
  }
}
