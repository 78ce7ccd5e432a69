package dev.trisync.internal.cuda;

import dev.trisync.internal.backend.FlatBundle;
import dev.trisync.internal.backend.FlatTriplets;
import dev.trisync.internal.backend.GpuStages;
import dev.trisync.internal.backend.SmallScene;
import dev.trisync.internal.backend.TripletBatch;
import dev.trisync.internal.blocks.BlockTensor;
import java.util.List;
import java.util.function.Supplier;

/**
 * The stages that need only the driver and our kernels. Each is laid out alike to count and to run.
 */
final class CudaStages implements GpuStages {
  private final Supplier<Session> sessions;
  private final DeviceMemory memory;
  private final int mostFactored;

  /** Systems of more than {@code mostFactored} unknowns go to conjugate gradients. */
  CudaStages(Supplier<Session> sessions, DeviceMemory memory, int mostFactored) {
    this.mostFactored = mostFactored;
    this.sessions = sessions;
    this.memory = memory;
  }

  @Override
  public long bytesFor(List<SmallScene> scenes) {
    return DeviceMemory.count(
        counter ->
            new SceneBatch(
                scenes,
                scene -> new DeviceBlocks(scene.blocks(), scene.precision(), counter),
                counter));
  }

  @Override
  public long bytesFor(TripletBatch batch) {
    return DeviceMemory.count(counter -> new TripletFitter(batch, counter));
  }

  @Override
  public long bytesFor(FlatTriplets triplets) {
    return DeviceMemory.count(counter -> new DeviceTriplets(triplets, mostFactored, counter));
  }

  @Override
  public long bytesFor(FlatBundle bundle) {
    return DeviceMemory.count(counter -> new DeviceBundle(bundle, mostFactored, counter));
  }

  @Override
  public List<SmallScene.Result> solve(List<SmallScene> scenes) {
    try (Session session = sessions.get()) {
      return session.call(
          () ->
              new SceneBatch(
                      scenes,
                      scene -> session.resident(scene.blocks(), scene.precision(), true),
                      session)
                  .solve(session.stream));
    }
  }

  @Override
  public TripletBatch.Fits fit(TripletBatch batch) {
    try (Session session = sessions.get()) {
      return session.call(() -> new TripletFitter(batch, session).fit(session.stream));
    }
  }

  @Override
  public FlatTriplets.Resident open(FlatTriplets triplets) {
    Session session = sessions.get();
    return session.build(() -> new DeviceTriplets(triplets, mostFactored, session).open(session));
  }

  @Override
  public FlatBundle.Resident open(FlatBundle bundle) {
    Session session = sessions.get();
    return session.build(() -> new DeviceBundle(bundle, mostFactored, session).open(session));
  }

  @Override
  public void forget(BlockTensor blocks) {
    memory.forget(blocks::equals);
  }
}
