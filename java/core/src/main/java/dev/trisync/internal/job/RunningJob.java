package dev.trisync.internal.job;

import static dev.trisync.internal.Failures.size;

import dev.trisync.ProgressListener;
import dev.trisync.TrisyncException.Kind;
import dev.trisync.internal.Failures;
import java.util.LinkedHashMap;
import java.util.Map;

/** A job on given workers. */
public final class RunningJob implements Job {
  private final Workers workers;
  private final ProgressListener listener;
  private final Map<String, Double> seconds = new LinkedHashMap<>();

  public RunningJob(Workers workers, ProgressListener listener) {
    this.workers = workers;
    this.listener = listener;
  }

  @Override
  public Workers workers() {
    return workers;
  }

  @Override
  public Stage stage(String name, long steps) {
    long start = System.nanoTime();
    listener.onProgress(name, 0, steps);
    return new Stage() {
      private long done;

      @Override
      public synchronized void advance() {
        if (++done < steps) {
          listener.onProgress(name, done, steps);
        }
      }

      @Override
      public void close() {
        seconds.merge(name, (System.nanoTime() - start) / 1e9, Double::sum);
        listener.onProgress(name, steps, steps);
      }
    };
  }

  @Override
  public void checkpoint() {}

  @Override
  public void requireHeap(long bytes, String what, String advice) {
    if (bytes > Runtime.getRuntime().maxMemory()) {
      throw Failures.of(Kind.OUT_OF_MEMORY, "%s needs %s; %s", what, size((double) bytes), advice);
    }
  }

  @Override
  public String backendName() {
    return "cpu";
  }

  @Override
  public Map<String, Double> seconds() {
    return new LinkedHashMap<>(seconds);
  }
}
