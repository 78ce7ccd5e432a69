package dev.trisync.jmh;

import dev.trisync.BackendChoice;
import dev.trisync.Precision;
import dev.trisync.internal.Workers;
import dev.trisync.internal.blocks.BlockTensor;
import java.util.function.ToDoubleFunction;
import org.openjdk.jmh.annotations.Benchmark;

/** Reads the blocks of a single-precision {@link StreamingPass} once, on the same threads. */
@SuppressWarnings("NullAway.Init")
public class PlainRead extends Checked {
  private ToDoubleFunction<float[]> squares;
  private BlockTensor blocks;
  private Workers workers;

  @Override
  @SuppressWarnings("unchecked") // It is compiled apart, so it is loaded by name.
  void prepare() throws ReflectiveOperationException {
    squares =
        Class.forName("dev.trisync.jmh.VectorRead")
            .asSubclass(ToDoubleFunction.class)
            .getDeclaredConstructor()
            .newInstance();
    blocks = Problems.blocks(cameras, Precision.F32).blocks();
    workers = own(Machine.open(BackendChoice.CPU)).job().workers();
    // Every block has unit norm.
    Problems.require("the read", Math.abs(run() / (double) blocks.blockCount() - 1), 1e-4);
  }

  @Benchmark
  public double run() {
    return workers.map(cameras, slab -> squares.applyAsDouble(blocks.singleSlab(slab))).stream()
        .reduce(0.0, Double::sum);
  }
}
