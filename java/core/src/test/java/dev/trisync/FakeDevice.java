package dev.trisync;

import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.host.HostBackend;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;

/** A device with room for one workspace at a time, which a test can lose. */
final class FakeDevice implements Backend {
  final AtomicInteger sized = new AtomicInteger();
  final AtomicInteger opened = new AtomicInteger();
  volatile String lost;
  private final HostBackend host = HostBackend.cpu();

  @Override
  public String name() {
    return host.name();
  }

  @Override
  public String description() {
    return host.description();
  }

  @Override
  public long capacityBytes() {
    return 1 << 30;
  }

  @Override
  public long bytesFor(MemoryPlan plan) {
    sized.incrementAndGet();
    return capacityBytes();
  }

  @Override
  public Workspace open(MemoryPlan plan, Workers workers) {
    opened.incrementAndGet();
    return host.open(plan, workers);
  }

  @Override
  public Optional<String> lost() {
    return Optional.ofNullable(lost);
  }

  @Override
  public void close() {
    host.close();
  }
}
