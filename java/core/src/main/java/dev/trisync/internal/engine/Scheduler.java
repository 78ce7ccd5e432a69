package dev.trisync.internal.engine;

import dev.trisync.EngineMetrics;
import dev.trisync.EngineOptions;
import dev.trisync.ProgressListener;
import dev.trisync.TrisyncException;
import dev.trisync.TrisyncException.Kind;
import dev.trisync.internal.Failures;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.host.HostBackend;
import dev.trisync.internal.job.Job;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What is behind an {@link dev.trisync.Engine}, for any kind of work. Safe from any thread. */
public final class Scheduler implements AutoCloseable {
  private record Counts(
      long queued,
      long running,
      long succeeded,
      long failed,
      long cancelled,
      long rejected,
      long reservedBytes,
      List<String> lostDevices)
      implements EngineMetrics {}

  private final DevicePool devices;
  private final int queueCapacity;
  private final long heapLimit;
  private final ThreadPoolExecutor pool;
  private final ScheduledThreadPoolExecutor clock = new ScheduledThreadPoolExecutor(1, Own::new);

  private boolean closed;
  private long queued;
  private long running;
  private long succeeded;
  private long failed;
  private long cancelled;
  private long rejected;

  /** Takes over the backends, and closes them with itself. */
  public Scheduler(List<Backend> backends, EngineOptions options) {
    long limit = options.memoryBytes() > 0 ? options.memoryBytes() : Long.MAX_VALUE;
    devices = new DevicePool(backends, limit);
    queueCapacity = options.queueCapacity();
    boolean onHost = backends.get(0) instanceof HostBackend;
    heapLimit = Math.min(Runtime.getRuntime().maxMemory(), onHost ? limit : Long.MAX_VALUE);
    int threads =
        options.threads() > 0
            ? options.threads()
            : Math.max(backends.size(), Runtime.getRuntime().availableProcessors());
    pool =
        new ThreadPoolExecutor(
            threads, threads, 0, TimeUnit.SECONDS, new LinkedBlockingQueue<>(), Own::new);
    clock.setRemoveOnCancelPolicy(true);
  }

  public static Scheduler open(EngineOptions options) {
    return new Scheduler(Backends.open(options.backend(), options.devices()), options);
  }

  public String backendName() {
    return devices.backendName();
  }

  /** A job for the calling thread, outside the queue and the counters. It ends before the close. */
  public Job attach(ProgressListener listener) {
    return new RunningJob(pool, devices, heapLimit, listener, () -> false);
  }

  /**
   * Queues work. Cancelling the future stops it at its next checkpoint.
   *
   * @throws RejectedExecutionException if the queue is full
   * @throws IllegalStateException if the scheduler is closed
   */
  public synchronized <T> CompletableFuture<T> submit(
      Function<Job, T> work, ProgressListener listener, @Nullable Duration timeout) {
    if (closed) {
      throw new IllegalStateException("the engine is closed");
    }
    if (queued + running - pool.getCorePoolSize() >= queueCapacity) {
      rejected++;
      throw new RejectedExecutionException("the queue is full, at " + queueCapacity + " jobs");
    }
    Task<T> task = new Task<>(work, listener, timeout);
    queued++;
    pool.execute(task);
    return task.result;
  }

  /** Waits for a job and rethrows its failure as it is. An interrupt cancels the job. */
  public static <T> T await(CompletableFuture<T> future) {
    try {
      return future.get();
    } catch (InterruptedException e) {
      future.cancel(false);
      Thread.currentThread().interrupt();
      throw new CancellationException("interrupted");
    } catch (ExecutionException e) {
      if (e.getCause() instanceof Error error) {
        throw error;
      }
      throw e.getCause() instanceof RuntimeException cause ? cause : new IllegalStateException(e);
    }
  }

  public EngineMetrics metrics() {
    long reservedBytes = devices.reservedBytes();
    synchronized (this) {
      return new Counts(
          queued, running, succeeded, failed, cancelled, rejected, reservedBytes, devices.lost());
    }
  }

  /** Waits for the jobs that were accepted, then frees the threads and the devices. */
  @Override
  public void close() {
    boolean interrupted = false;
    synchronized (this) {
      if (Thread.currentThread() instanceof Own own && own.owner() == this) {
        throw new IllegalStateException("an engine cannot be closed from one of its own threads");
      }
      closed = true;
      while (queued + running > 0) {
        try {
          wait();
        } catch (InterruptedException e) {
          interrupted = true;
        }
      }
    }
    pool.shutdown();
    clock.shutdown();
    devices.close();
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  private final class Own extends Thread {
    Own(Runnable work) {
      super(work, "trisync");
      setDaemon(true);
    }

    Scheduler owner() {
      return Scheduler.this;
    }
  }

  private final class Task<T> implements Runnable {
    final CompletableFuture<T> result = new CompletableFuture<>();
    private final Function<Job, T> work;
    private final ProgressListener listener;
    private final AtomicBoolean counted = new AtomicBoolean();

    @SuppressWarnings("FutureReturnValueIgnored") // The callbacks cannot fail.
    Task(Function<Job, T> work, ProgressListener listener, @Nullable Duration timeout) {
      this.work = work;
      this.listener = listener;
      if (timeout != null) {
        Runnable expire =
            () -> fail(Failures.of(Kind.TIMED_OUT, "the job ran past its timeout of %s", timeout));
        Future<?> alarm =
            clock.schedule(expire, TimeUnit.NANOSECONDS.convert(timeout), TimeUnit.NANOSECONDS);
        result.whenComplete((value, failure) -> alarm.cancel(false));
      }
      result.whenComplete((value, failure) -> abandon());
    }

    @Override
    public void run() {
      move(-1, 1);
      try {
        Job job = new RunningJob(pool, devices, heapLimit, listener, result::isDone);
        job.checkpoint();
        T value = work.apply(job);
        count(() -> succeeded++);
        result.complete(value);
      } catch (OutOfMemoryError e) {
        String heap = Failures.size((double) Runtime.getRuntime().maxMemory());
        fail(
            new TrisyncException(
                Kind.OUT_OF_MEMORY,
                "the Java heap of " + heap + " ran out; raise it with -Xmx",
                e));
      } catch (RuntimeException | Error e) {
        fail(e);
      } finally {
        move(0, -1);
      }
    }

    private void fail(Throwable failure) {
      count(result.isDone() ? () -> cancelled++ : () -> failed++);
      result.completeExceptionally(failure);
    }

    /** Counts a job that its owner ended, and frees its place if it is still in the queue. */
    private void abandon() {
      if (count(() -> cancelled++) || result.isCompletedExceptionally()) {
        if (pool.remove(this)) {
          move(-1, 0);
        }
      }
    }

    /** Counts the first outcome only, and before the future shows it. */
    private boolean count(Runnable increment) {
      synchronized (Scheduler.this) {
        boolean first = !counted.getAndSet(true);
        if (first) {
          increment.run();
        }
        return first;
      }
    }
  }

  private synchronized void move(int intoQueue, int intoRunning) {
    queued += intoQueue;
    running += intoRunning;
    notifyAll();
  }
}
