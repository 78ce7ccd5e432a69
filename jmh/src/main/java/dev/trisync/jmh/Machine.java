package dev.trisync.jmh;

import dev.trisync.BackendChoice;
import dev.trisync.EngineOptions;
import dev.trisync.ProgressListener;
import dev.trisync.TrisyncException;
import dev.trisync.internal.Failures;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.engine.Backends;
import dev.trisync.internal.engine.Scheduler;
import dev.trisync.internal.job.Job;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** One device, with the threads that an engine would give a lone job. */
record Machine(Backend device, Scheduler scheduler) implements AutoCloseable {
  /** The backends worth timing on large problems: the CPU, and a GPU if there is a real one. */
  static List<BackendChoice> fastBackends(Supplier<List<Backend>> gpus, Consumer<String> log) {
    try (Machine gpu = of(gpus.get())) {
      log.accept("cuda: " + gpu.device.description());
      return List.of(BackendChoice.CPU, BackendChoice.CUDA);
    } catch (TrisyncException e) {
      log.accept("No cuda rows: " + e.getMessage());
      return List.of(BackendChoice.CPU);
    }
  }

  static Machine open(BackendChoice backend) {
    return of(Backends.open(backend, List.of()));
  }

  /**
   * Takes the first device and closes the others. Refuses the stand-in, whose times mean nothing.
   */
  static Machine of(List<Backend> devices) {
    devices.stream().skip(1).forEach(Backend::close);
    Backend device = devices.get(0);
    if (!device.timed()) {
      String description = device.description();
      device.close();
      throw Failures.of(
          TrisyncException.Kind.UNAVAILABLE, "only real devices are timed, not %s", description);
    }
    return new Machine(device, new Scheduler(List.of(device), EngineOptions.defaults()));
  }

  Job job() {
    return scheduler.attach(ProgressListener.NONE);
  }

  Workspace workspace(MemoryPlan plan) {
    return device.open(plan, job().workers());
  }

  @Override
  public void close() {
    scheduler.close();
  }
}
