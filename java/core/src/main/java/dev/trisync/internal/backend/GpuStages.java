package dev.trisync.internal.backend;

import dev.trisync.internal.Workers;
import dev.trisync.internal.blocks.BlockTensor;
import java.util.List;

/**
 * What a GPU runs beside the operations of a {@link Workspace}. The host's forms of these stay with
 * their algorithms. Each has a {@code bytesFor}, with the memory that it takes. Safe from any
 * thread.
 */
public interface GpuStages {

  long bytesFor(List<SmallScene> scenes);

  long bytesFor(TripletBatch batch);

  /** It also makes the tables that {@link #open} uploads. */
  long bytesFor(FlatTriplets triplets, Workers workers);

  long bytesFor(FlatBundle bundle, Workers workers);

  /** Runs the scenes in one launch for each precision. Their blocks stay until forgotten. */
  List<SmallScene.Result> solve(List<SmallScene> scenes);

  /** Fits all triplets in one launch. */
  TripletBatch.Fits fit(TripletBatch batch);

  /** Allocates all that the fit needs, or fails and holds nothing. */
  FlatTriplets.Resident open(FlatTriplets triplets);

  /** Allocates all that the adjustment needs, or fails and holds nothing. */
  FlatBundle.Resident open(FlatBundle bundle);

  /** Frees the idle copies of some blocks. */
  void forget(BlockTensor blocks);
}
