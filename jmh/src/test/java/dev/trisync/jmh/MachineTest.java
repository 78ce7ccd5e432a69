package dev.trisync.jmh;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trisync.BackendChoice;
import dev.trisync.TrisyncException;
import dev.trisync.internal.Failures;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Workspace;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

class MachineTest {
  private final List<String> log = new ArrayList<>();

  private record Gpu(String name, String description, long capacityBytes, boolean timed)
      implements Backend {
    @Override
    public long bytesFor(MemoryPlan plan) {
      return 0;
    }

    @Override
    public Workspace open(MemoryPlan plan, Workers workers) {
      throw new UnsupportedOperationException();
    }

    @Override
    public void close() {}
  }

  private static List<Backend> gpu(String description, boolean timed) {
    return List.of(new Gpu("cuda", description, 1, timed));
  }

  @Test
  void aRealGpuGetsRows() {
    assertThat(Machine.fastBackends(() -> gpu("NVIDIA A100", true), log::add))
        .containsExactly(BackendChoice.CPU, BackendChoice.CUDA);
  }

  @Test
  void theStandInGetsNoneEvenWhenAskedFor() {
    List<Backend> standIn = gpu("host stand-in (not a GPU)", false);
    assertThat(Machine.fastBackends(() -> standIn, log::add)).containsExactly(BackendChoice.CPU);
    assertThatThrownBy(() -> Machine.of(standIn))
        .hasMessageContaining("only real devices are timed");
  }

  @Test
  void anAbsentGpuIsExplained() {
    Supplier<List<Backend>> absent =
        () -> {
          throw Failures.of(TrisyncException.Kind.UNAVAILABLE, "no driver");
        };
    assertThat(Machine.fastBackends(absent, log::add)).containsExactly(BackendChoice.CPU);
    assertThat(log).containsExactly("No cuda rows: no driver");
  }
}
