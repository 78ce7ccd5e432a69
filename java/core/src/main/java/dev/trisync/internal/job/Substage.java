package dev.trisync.internal.job;

import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Workspace;
import java.util.Map;
import java.util.function.Function;

/** A job at work within one of its stages, to which the time of all that it starts belongs. */
public record Substage(Job job) implements Job {
  @Override
  public Stage stage(String name, long steps) {
    return timed(name);
  }

  @Override
  public Stage timed(String name) {
    return new Stage() {
      @Override
      public void advance() {
        job.checkpoint();
      }

      @Override
      public void close() {}
    };
  }

  @Override
  public Workers workers() {
    return job.workers();
  }

  @Override
  public void checkpoint() {
    job.checkpoint();
  }

  @Override
  public void reserveHeap(long bytes) {
    job.reserveHeap(bytes);
  }

  @Override
  public void requireHeap(long bytes, String what, String advice) {
    job.requireHeap(bytes, what, advice);
  }

  @Override
  public void requireDevice(long bytes, String what, String advice) {
    job.requireDevice(bytes, what, advice);
  }

  @Override
  public <T> T compute(MemoryPlan plan, String advice, Function<Workspace, T> work) {
    return job.compute(plan, advice, work);
  }

  @Override
  public Offload offload() {
    return job.offload();
  }

  @Override
  public String backendName() {
    return job.backendName();
  }

  @Override
  public String backendDescription() {
    return job.backendDescription();
  }

  @Override
  public Map<String, Double> seconds() {
    return job.seconds();
  }
}
