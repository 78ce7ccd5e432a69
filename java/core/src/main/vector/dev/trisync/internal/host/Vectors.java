package dev.trisync.internal.host;

import dev.trisync.Precision;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.blocks.Panels;
import dev.trisync.internal.lanes.BlockKernels;
import dev.trisync.internal.lanes.LaneKernels;
import dev.trisync.internal.lanes.PlainBlockKernels;
import dev.trisync.internal.lanes.PlainLaneKernels;
import jdk.incubator.vector.FloatVector;
import jdk.incubator.vector.VectorSpecies;

/** The vector kernels, and what they share. */
final class Vectors implements VectorKernels {
  /** Eight lanes where the processor has them, as a panel does; otherwise four, twice over. */
  static final VectorSpecies<Float> SPECIES =
      FloatVector.SPECIES_PREFERRED.length() >= Panels.LANES
          ? FloatVector.SPECIES_256
          : FloatVector.SPECIES_128;

  static final int WIDTH = SPECIES.length();

  @Override
  public SlabKernel slabKernel(Precision precision) {
    SlabKernel byBlock = WIDTH >= 8 ? new VectorBlockKernel() : new PlainSlabKernel();
    return precision == Precision.F32 ? new VectorSlabKernel(byBlock) : byBlock;
  }

  @Override
  public LaneKernels laneKernels() {
    return WIDTH >= 8 ? new VectorLaneKernels() : new PlainLaneKernels();
  }

  @Override
  public BlockKernels blockKernels() {
    return WIDTH >= 8 ? new VectorBlockProducts() : new PlainBlockKernels();
  }

  @Override
  public Strip strip(NativeArray tensor, double[][] cameras) {
    return new VectorStrip(tensor, cameras, null);
  }

  @Override
  public SkinnyProducts skinnyProducts(NativeArray memory, Matrix data, double[] basis) {
    return new VectorSkinnyProducts(memory, data, basis);
  }

  /**
   * The sum of one of some stored vectors, in a fixed order, which {@code reduceLanes} does not
   * promise.
   */
  static float laneSum(float[] vectors, int vector) {
    float sum = 0;
    for (int at = WIDTH * vector; at < WIDTH * (vector + 1); at += 4) {
      sum += (vectors[at] + vectors[at + 1]) + (vectors[at + 2] + vectors[at + 3]);
    }
    return sum;
  }

  static FloatVector load(float[] array, int at) {
    return FloatVector.fromArray(SPECIES, array, at);
  }

  static FloatVector spread(float value) {
    return FloatVector.broadcast(SPECIES, value);
  }
}
