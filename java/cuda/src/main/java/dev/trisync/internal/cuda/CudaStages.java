package dev.trisync.internal.cuda;

import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.EquationLayout;
import dev.trisync.internal.backend.FlatBundle;
import dev.trisync.internal.backend.FlatTriplets;
import dev.trisync.internal.backend.GpuStages;
import dev.trisync.internal.backend.SmallScene;
import dev.trisync.internal.backend.TripletBatch;
import dev.trisync.internal.blocks.BlockTensor;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * The stages that need only the driver and our kernels. Each is laid out alike to count and to run.
 */
final class CudaStages implements GpuStages {
  private final Supplier<Session> sessions;
  private final DeviceMemory memory;
  private final Tuning tuning;

  /** They are made to size a stage, and used again to open it, maybe on another device. */
  private static final Map<int[], Map<Tuning, EquationTables>> TABLES =
      Collections.synchronizedMap(new WeakHashMap<>());

  CudaStages(Supplier<Session> sessions, DeviceMemory memory, Tuning tuning) {
    this.tuning = tuning;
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
  public long bytesFor(FlatTriplets triplets, Workers workers) {
    return DeviceMemory.count(layOut(triplets, workers));
  }

  @Override
  public long bytesFor(FlatBundle bundle, Workers workers) {
    return EquationTables.canList(bundle.links())
        ? DeviceMemory.count(layOut(bundle, workers))
        : Long.MAX_VALUE;
  }

  private Function<Allocator, DeviceTriplets> layOut(FlatTriplets triplets, Workers workers) {
    EquationTables tables =
        tablesOf(triplets.layout(), FlatBundle.Links.none(triplets.layout().blockCount()), workers);
    return allocator -> new DeviceTriplets(triplets, tables, tuning, allocator);
  }

  private Function<Allocator, DeviceBundle> layOut(FlatBundle bundle, Workers workers) {
    EquationTables tables = tablesOf(bundle.layout(), bundle.links(), workers);
    return allocator -> new DeviceBundle(bundle, tables, tuning, allocator);
  }

  private EquationTables tablesOf(EquationLayout layout, FlatBundle.Links links, Workers workers) {
    return TABLES
        .computeIfAbsent(layout.blocksOf(), key -> new ConcurrentHashMap<>())
        .computeIfAbsent(tuning, key -> EquationTables.of(layout, links, tuning, workers));
  }

  /** Lays a stage out in a session's memory. */
  private <T> T allocate(Function<Allocator, T> layout, Session session) {
    return layout.apply(tuning.packed() ? DeviceMemory.packed(layout, session) : session);
  }

  @Override
  public List<SmallScene.Result> solve(List<SmallScene> scenes) {
    try (Session session = sessions.get()) {
      return session.call(
          () ->
              new SceneBatch(
                      scenes,
                      scene ->
                          session.resident(scene.blocks(), scene.precision(), true, Workers.SERIAL),
                      session)
                  .solve(session.stream));
    }
  }

  @Override
  public TripletBatch.Fits fit(TripletBatch batch) {
    try (Session session = sessions.get()) {
      return session.call(
          () ->
              allocate(allocator -> new TripletFitter(batch, allocator), session)
                  .fit(session.stream));
    }
  }

  @Override
  public FlatTriplets.Resident open(FlatTriplets triplets) {
    Session session = sessions.get();
    return session.build(() -> allocate(layOut(triplets, Workers.SERIAL), session).open(session));
  }

  @Override
  public FlatBundle.Resident open(FlatBundle bundle) {
    Session session = sessions.get();
    return session.build(() -> allocate(layOut(bundle, Workers.SERIAL), session).open(session));
  }

  @Override
  public void forget(BlockTensor blocks) {
    memory.forget(blocks::equals);
  }
}
