package dev.trisync.internal.engine;

import dev.trisync.BackendChoice;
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
import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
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

  private final Devices devices;
  private final Gathering gathering;
  private final int threadCount;
  private final int queueCapacity;
  private final HeapPool heap;
  private final Threads threads;
  private final ScheduledThreadPoolExecutor clock;

  private boolean closed;
  private long queued;
  private long running;
  private long succeeded;
  private long failed;
  private long cancelled;
  private long rejected;

  /** Takes over the backends, and closes them with itself. */
  public Scheduler(List<Backend> backends, EngineOptions options) {
    this(backends, List::of, options, thread -> {});
  }

  /** With a look at each thread before it starts. */
  Scheduler(
      List<Backend> backends,
      Supplier<List<Backend>> laterGpus,
      EngineOptions options,
      Consumer<Thread> starting) {
    long limit = options.memoryBytes() > 0 ? options.memoryBytes() : Long.MAX_VALUE;

    queueCapacity = options.queueCapacity();
    boolean onHost = backends.get(0) instanceof HostBackend;
    heap = new HeapPool(onHost ? Math.min(limit, backends.get(0).capacityBytes()) : Long.MAX_VALUE);
    threadCount =
        options.threads() > 0
            ? options.threads()
            : Math.max(backends.size(), Runtime.getRuntime().availableProcessors());
    devices =
        new Devices(
            new DevicePool(backends, limit, onHost ? heap::reservedBytes : () -> 0),
            laterGpus,
            limit,
            threadCount);
    threads =
        new Threads(
            threadCount,
            work -> {
              Thread thread = new Own(work);
              starting.accept(thread);
              return thread;
            });
    gathering = new Gathering(threads, heap);
    clock = new ScheduledThreadPoolExecutor(1, Own::new);
    clock.setRemoveOnCancelPolicy(true);
  }

  public static Scheduler open(EngineOptions options) {
    return options.backend() == BackendChoice.AUTO
        ? new Scheduler(
            List.of(HostBackend.cpu()),
            Backends.laterGpus(options.devices()),
            options,
            thread -> {})
        : new Scheduler(Backends.open(options.backend(), options.devices()), options);
  }

  /** That of the largest jobs. Under {@code AUTO}, this opens the GPUs to find it out. */
  public String backendName() {
    return devices.best().backendName();
  }

  /**
   * A job for the calling thread, outside the queue, the counters and the rationing of the heap. It
   * ends before the close.
   */
  public Job attach(ProgressListener listener) {
    HeapPool own = new HeapPool(heap.limit());
    return new RunningJob(threads, devices, gathering, own, own.new Share(), listener, () -> false);
  }

  /**
   * Queues work. It holds no thread until the heap has room for it. Cancelling the future stops it
   * at its next checkpoint.
   *
   * @param heapBytes about what it will need, asked once on one of the threads
   * @throws RejectedExecutionException if the queue is full
   * @throws IllegalStateException if the scheduler is closed
   */
  public synchronized <T> CompletableFuture<T> submit(
      LongSupplier heapBytes,
      Function<Job, T> work,
      ProgressListener listener,
      @Nullable Duration timeout) {
    if (closed) {
      throw new IllegalStateException("the engine is closed");
    }
    if (queued + running - threadCount >= queueCapacity) {
      rejected++;
      throw new RejectedExecutionException("the queue is full, at " + queueCapacity + " jobs");
    }
    Task<T> task = new Task<>(heapBytes, work, listener);
    move(1, 0);
    try {
      task.watch(timeout);
      threads.execute(task);
    } catch (RuntimeException | Error noThread) {
      threads.remove(task);
      task.settle(() -> rejected++);
      move(-1, 0);
      throw noThread;
    }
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
      throw Threads.unchecked(Objects.requireNonNull(e.getCause()));
    }
  }

  public EngineMetrics metrics() {
    long reservedBytes = devices.opened().stream().mapToLong(DevicePool::reservedBytes).sum();
    List<String> lost = devices.opened().stream().flatMap(pool -> pool.lost().stream()).toList();
    synchronized (this) {
      return new Counts(
          queued, running, succeeded, failed, cancelled, rejected, reservedBytes, lost);
    }
  }

  /** Waits for the jobs that were accepted, then frees the threads and the devices. */
  @Override
  public void close() {
    if (Thread.currentThread() instanceof Own own && own.owner() == this) {
      throw new IllegalStateException("an engine cannot be closed from one of its own threads");
    }
    synchronized (this) {
      closed = true;
      Threads.waitUntil(this, () -> queued + running == 0);
    }
    Threads.finish(clock);
    Threads.finish(threads);
    devices.close();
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

  private final class Task<T> implements Threads.QueuedJob {
    final CompletableFuture<T> result = new CompletableFuture<>();
    private final Function<Job, T> work;
    private final ProgressListener listener;
    private final HeapPool.Share share = heap.new Share();
    private LongSupplier heapBytes;
    private boolean counted;

    Task(LongSupplier heapBytes, Function<Job, T> work, ProgressListener listener) {
      this.heapBytes = heapBytes;
      this.work = work;
      this.listener = listener;
    }

    /** Watches for an end that comes from outside: the future's owner, or the deadline. */
    @SuppressWarnings("FutureReturnValueIgnored") // The callbacks cannot fail.
    void watch(@Nullable Duration timeout) {
      result.whenComplete((value, failure) -> settle(() -> cancelled++));
      if (timeout != null) {
        Runnable expire =
            () -> {
              if (settle(() -> failed++)) {
                result.completeExceptionally(
                    Failures.of(Kind.TIMED_OUT, "the job ran past its timeout of %s", timeout));
              }
            };
        Future<?> alarm =
            clock.schedule(expire, TimeUnit.NANOSECONDS.convert(timeout), TimeUnit.NANOSECONDS);
        result.whenComplete((value, failure) -> alarm.cancel(false));
      }
    }

    @Override
    public void run() {
      if (!admit()) {
        return;
      }
      move(-1, 1);
      gathering.takeTurn();
      try {
        compute();
      } finally {
        gathering.endTurn();
      }
    }

    /** A job that cannot be sized starts at once, and fails there. */
    private boolean admit() {
      long bytes;
      try {
        bytes = result.isDone() ? 0 : heapBytes.getAsLong();
      } catch (RuntimeException | Error e) {
        bytes = 0;
      }
      long known = bytes;
      heapBytes = () -> known;
      return share.admit(known, () -> threads.getQueue().add(this));
    }

    /** The counters move first, so that whoever sees the result finds the job's place free. */
    private void compute() {
      T value;
      try (RunningJob job =
          new RunningJob(threads, devices, gathering, heap, share, listener, result::isDone)) {
        job.checkpoint();
        value = work.apply(job);
      } catch (Throwable e) {
        if (leave(() -> failed++)) {
          result.completeExceptionally(e instanceof OutOfMemoryError ? heapRanOut(e) : e);
        }
        return;
      }
      if (leave(() -> succeeded++)) {
        result.complete(value);
      }
    }

    /** Gives up the thread, and tells whether this outcome is the job's. */
    private boolean leave(Runnable count) {
      synchronized (Scheduler.this) {
        move(0, -1);
        return settle(result.isDone() ? () -> cancelled++ : count);
      }
    }

    /** Counts the first outcome only, and takes the job from the queue if it is still there. */
    private boolean settle(Runnable count) {
      synchronized (Scheduler.this) {
        if (counted) {
          return false;
        }
        counted = true;
        count.run();
        if (share.withdraw() || threads.remove(this)) {
          share.close();
          move(-1, 0);
        }
        return true;
      }
    }
  }

  private static TrisyncException heapRanOut(Throwable cause) {
    String heap = Failures.size((double) Runtime.getRuntime().maxMemory());
    return new TrisyncException(
        Kind.OUT_OF_MEMORY, "the Java heap of " + heap + " ran out; raise it with -Xmx", cause);
  }

  private synchronized void move(int intoQueue, int intoRunning) {
    queued += intoQueue;
    running += intoRunning;
    gathering.countJobs(queued + running);
    notifyAll();
  }
}
