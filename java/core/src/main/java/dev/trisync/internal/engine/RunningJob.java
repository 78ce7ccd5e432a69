package dev.trisync.internal.engine;

import dev.trisync.ProgressListener;
import dev.trisync.internal.Failures;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Offload;
import dev.trisync.internal.job.Stage;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.CancellationException;
import java.util.function.BooleanSupplier;
import java.util.function.Function;

/** A job on a scheduler's threads and devices. */
final class RunningJob implements Job, AutoCloseable {
  private final JobOffload offload;
  private final Gathering gathering;
  private final HeapPool heap;
  private final HeapPool.Share share;
  private final ProgressListener listener;
  private final BooleanSupplier abandoned;
  private final Workers workers;
  private final Map<String, Double> seconds = new LinkedHashMap<>();
  private boolean listening = true;

  RunningJob(
      Threads threads,
      Devices devices,
      Gathering gathering,
      HeapPool heap,
      HeapPool.Share share,
      ProgressListener listener,
      BooleanSupplier abandoned) {
    offload = new JobOffload(devices, gathering, this::checkpoint);
    this.gathering = gathering;
    this.heap = heap;
    this.share = share;
    this.listener = listener;
    this.abandoned = abandoned;
    workers = new SharedWorkers(threads, this::checkpoint, this::reserveNative);
  }

  @Override
  public Workers workers() {
    return workers;
  }

  @Override
  public Stage timed(String name) {
    checkpoint();
    offload.enter(name);
    long start = System.nanoTime();
    return new Stage() {
      @Override
      public void advance() {
        checkpoint();
      }

      @Override
      public void close() {
        seconds.merge(name, (System.nanoTime() - start) / 1e9, Double::sum);
      }
    };
  }

  @Override
  public Stage stage(String name, long steps) {
    Stage timer = timed(name);
    report(name, 0, steps);
    return new Stage() {
      private long done;

      @Override
      public synchronized void advance() {
        timer.advance();
        if (++done < steps) {
          report(name, done, steps);
        }
      }

      @Override
      public void close() {
        timer.close();
        report(name, steps, steps);
      }
    };
  }

  /** A listener that threw, or whose job was given up, does not hear the stages unwind. */
  private synchronized void report(String stage, long done, long total) {
    if (listening && !abandoned.getAsBoolean()) {
      listening = false;
      listener.onProgress(stage, done, total);
      listening = true;
    }
  }

  @Override
  public void checkpoint() {
    if (abandoned.getAsBoolean()) {
      throw new CancellationException();
    }
  }

  @Override
  public void reserveHeap(long bytes) {
    gathering.awaitMemory(checkpoint -> share.growTo(bytes, checkpoint), this::checkpoint);
  }

  private boolean reserveNative(long bytes) {
    boolean[] held = {false};
    gathering.awaitMemory(
        checkpoint -> held[0] = share.growNativeTo(bytes, checkpoint), this::checkpoint);
    return held[0];
  }

  @Override
  public void requireHeap(long bytes, String what, String advice) {
    if (bytes > heap.limit()) {
      throw Failures.outOfMemory(what, bytes, heap.limit(), advice);
    }
    reserveHeap(bytes);
  }

  @Override
  public void requireDevice(long bytes, String what, String advice) {
    offload.pool().require(bytes, what, advice);
  }

  @Override
  public <T> T compute(MemoryPlan plan, String advice, Function<Workspace, T> work) {
    return offload.compute(plan, advice, workers, work);
  }

  @Override
  public Offload offload() {
    return offload;
  }

  @Override
  public String backendName() {
    return offload.pool().backendName();
  }

  @Override
  public Map<String, Double> seconds() {
    return new LinkedHashMap<>(seconds);
  }

  @Override
  public String backendDescription() {
    return offload.pool().description();
  }

  /** Gives back the job's share of the heap, and what it keeps on a GPU. */
  @Override
  public void close() {
    offload.close();
    share.close();
  }
}
