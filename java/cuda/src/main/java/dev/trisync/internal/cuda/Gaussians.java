package dev.trisync.internal.cuda;

import static dev.trisync.internal.cuda.Library.CURAND;

import dev.trisync.Precision;
import dev.trisync.internal.backend.Matrix;
import jcuda.driver.CUdeviceptr;
import jcuda.jcurand.JCurand;

/**
 * Normal numbers from cuRAND, for any count at any address. cuRAND wants an even count, and does
 * not say what alignment it needs, so it fills whole 16-byte vectors and the ends are copied in.
 */
final class Gaussians {
  /** In numbers; it is a whole number of vectors in either precision. */
  private static final int GROUP = 4;

  private static final long MOST_PER_CALL = 1 << 30;

  private final Regions regions;
  private final CUdeviceptr ends;

  Gaussians(Regions regions, Allocator memory) {
    this.regions = regions;
    ends = memory.take(2L * GROUP * Double.BYTES);
  }

  void fill(JobStream stream, long seed, Matrix matrix) {
    CURAND.check(
        "curandSetPseudoRandomGeneratorSeed",
        JCurand.curandSetPseudoRandomGeneratorSeed(stream.libraries.generator(), seed));
    // A new seed does not rewind the generator.
    CURAND.check(
        "curandSetGeneratorOffset",
        JCurand.curandSetGeneratorOffset(stream.libraries.generator(), 0));

    Precision precision = regions.precision(matrix);
    long width = Numbers.width(precision);
    CUdeviceptr to = regions.whole(matrix);
    long start = Math.min(matrix.size(), Math.floorMod(-matrix.offset(), GROUP));
    long end = matrix.size() - (matrix.size() - start) % GROUP;
    generate(stream, precision, ends, 2 * GROUP);
    stream.copy(ends, to, start * width);
    stream.copy(
        ends.withByteOffset(GROUP * width),
        to.withByteOffset(end * width),
        (matrix.size() - end) * width);
    for (long at = start; at < end; at += MOST_PER_CALL) {
      generate(stream, precision, to.withByteOffset(at * width), Math.min(MOST_PER_CALL, end - at));
    }
  }

  private static void generate(JobStream stream, Precision precision, CUdeviceptr to, long count) {
    if (precision == Precision.F32) {
      CURAND.check(
          "curandGenerateNormal",
          JCurand.curandGenerateNormal(stream.libraries.generator(), to, count, 0, 1));
    } else {
      CURAND.check(
          "curandGenerateNormalDouble",
          JCurand.curandGenerateNormalDouble(stream.libraries.generator(), to, count, 0, 1));
    }
  }
}
