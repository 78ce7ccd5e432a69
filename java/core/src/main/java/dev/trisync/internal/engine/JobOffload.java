package dev.trisync.internal.engine;

import dev.trisync.TrisyncException;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.GpuStages;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.SmallScene;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.job.DeviceMismatch;
import dev.trisync.internal.job.Offload;
import dev.trisync.internal.job.SceneSize;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One job's choice of devices, the blocks that it has left on them, and its account. */
final class JobOffload implements Offload, AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(JobOffload.class);

  private final Devices devices;
  private final Gathering gathering;
  private final Runnable checkpoint;
  private final Set<String> stages = new LinkedHashSet<>();

  private volatile DevicePool pool;
  private volatile boolean tookPart;
  private volatile boolean mismatched;
  private boolean wantsGpu;
  private boolean needsLibraries;
  private @Nullable BlockTensor kept;
  private volatile @Nullable String stage;
  private int operations;
  private long busySince;
  private long busyNanos;

  JobOffload(Devices devices, Gathering gathering, Runnable checkpoint) {
    this.devices = devices;
    this.gathering = gathering;
    this.checkpoint = checkpoint;
    pool = devices.first();
  }

  DevicePool pool() {
    return pool;
  }

  @Override
  public synchronized void expect(SceneSize.Saving saving) {
    if (!wantsGpu && devices.repaysOpening(saving)) {
      wantsGpu = true;
      DevicePool best = devices.best();
      pool = best.isLost() ? devices.first() : best;
      leaveUnservedGpus();
    }
  }

  @Override
  public <T> T checked(Supplier<T> work) {
    try {
      return work.get();
    } catch (DeviceMismatch mismatch) {
      String cause =
          "the CPU does not confirm %s from %s"
              .formatted(mismatch.getMessage(), devices.best().description());
      if (devices.first().isOfGpus()) {
        throw new TrisyncException(
            TrisyncException.Kind.UNAVAILABLE,
            cause + "; run `trisync devices --self-test`, or use `backend=CPU`",
            mismatch);
      }
      LOG.warn("Doing the stage `{}` again on the CPU, and staying there, as {}", stage, cause);
      devices.distrustGpus();
      mismatched = true;
      pool = devices.first();
      return work.get();
    }
  }

  @Override
  public Optional<Boolean> deviceChecked() {
    return tookPart ? Optional.of(!mismatched) : Optional.empty();
  }

  @Override
  public synchronized void needLibraries() {
    needsLibraries = true;
    leaveUnservedGpus();
  }

  private void leaveUnservedGpus() {
    Optional<String> cause = needsLibraries ? pool.whyNoLibraries() : Optional.empty();
    if (cause.isPresent() && devices.first().isOfGpus()) {
      throw new TrisyncException(TrisyncException.Kind.UNAVAILABLE, cause.get());
    } else if (cause.isPresent()) {
      LOG.info("Using the cpu backend, as {}", cause.get());
      pool = devices.first();
    }
  }

  @Override
  public boolean isOnGpu() {
    return pool.isOfGpus();
  }

  <T> T compute(MemoryPlan plan, String advice, Workers workers, Function<Workspace, T> work) {
    if (plan.needsLibraries()) {
      needLibraries();
    }
    if (plan.keepsBlocks()) {
      plan.streamed().ifPresent(this::keep);
    }
    DevicePool own = pool;
    if (own.isOfGpus()) {
      tookPart = true;
    }
    own.prepare(plan, workers);
    try (DevicePool.Lease lease = own.lease(plan, advice, checkpoint);
        Workspace workspace = lease.backend().open(plan, workers)) {
      return timed(() -> work.apply(workspace));
    }
  }

  @Override
  public Optional<Lease> lease(ToLongFunction<GpuStages> bytes) {
    DevicePool gpus = pool;
    if (!gpus.couldHold(bytes)) {
      LOG.warn("A step of the stage `{}` is too large for the GPU, and runs on the CPU", stage);
      return Optional.empty();
    }
    tookPart = true;
    return Optional.of(gpus.lease(bytes, checkpoint));
  }

  @Override
  public SmallScene.Result solve(SmallScene scene) {
    keep(scene.blocks());
    tookPart = true;
    return timed(() -> gathering.solve(scene, this::launch, checkpoint));
  }

  /** The scenes are other jobs' too, so this job's cancellation must not stop them. */
  private List<SmallScene.Result> launch(List<SmallScene> scenes) {
    DevicePool gpus = devices.best();
    if (scenes.size() > 1 && !gpus.couldHold(stages -> stages.bytesFor(scenes))) {
      int half = scenes.size() / 2;
      return Stream.of(scenes.subList(0, half), scenes.subList(half, scenes.size()))
          .flatMap(part -> launch(part).stream())
          .toList();
    }
    try (Lease lease = gpus.lease(stages -> stages.bytesFor(scenes), () -> {})) {
      return lease.stages().solve(scenes);
    }
  }

  /** A job keeps only its latest blocks on a device: the refinement follows Algorithm 2 at once. */
  private synchronized void keep(@Nullable BlockTensor blocks) {
    BlockTensor old = kept;
    if (old != null && !old.equals(blocks)) {
      devices.opened().forEach(opened -> opened.forget(old));
    }
    kept = blocks;
  }

  void enter(String name) {
    stage = name;
  }

  @Override
  public <T> T timed(Supplier<T> operation) {
    count(1);
    try {
      return operation.get();
    } finally {
      count(-1);
    }
  }

  private synchronized void count(int started) {
    long now = System.nanoTime();
    busyNanos += operations > 0 ? now - busySince : 0;
    busySince = now;
    operations += started;
    Optional.ofNullable(stage).ifPresent(stages::add);
  }

  @Override
  public synchronized List<String> stages() {
    return List.copyOf(stages);
  }

  @Override
  public synchronized double seconds() {
    return busyNanos / 1e9;
  }

  @Override
  public void close() {
    keep(null);
  }
}
