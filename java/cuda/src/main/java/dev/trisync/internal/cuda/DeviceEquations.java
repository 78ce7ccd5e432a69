package dev.trisync.internal.cuda;

import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.Precision;
import dev.trisync.internal.Groups;
import dev.trisync.internal.backend.EquationLayout;
import dev.trisync.internal.backend.FlatBundle;
import dev.trisync.internal.backend.SolvedStep;
import dev.trisync.internal.check.StepCheck;
import dev.trisync.internal.cuda.JobStream.Range;
import dev.trisync.internal.solver.LinearSolver;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import jcuda.driver.CUdeviceptr;

/** The structs of equations.cuh, and the way from weighted rows to a step. */
final class DeviceEquations {
  private static final int AREA = BLOCK * BLOCK;

  /** Rows::BY_BLOCKS, Links::SIZE, Links::FACTOR and Assembly::SUMS. */
  private static final int LEADING_COLUMNS = 4;

  private static final int LINK = 3 * BLOCK;
  private static final int FACTOR = 12;
  private static final int SUMS = AREA + 3 * BLOCK;

  /** The doubles in a sector of a card's memory. */
  private static final int SECTOR = 4;

  private static final int SAMPLES_AT_ONCE = 12;

  final int unknowns;
  final List<?> rows;
  final List<?> links;
  final CUdeviceptr step;
  final CUdeviceptr right;
  final CUdeviceptr gradient;
  final CUdeviceptr added;

  private final EquationLayout layout;
  private final Segments segments;
  private final Tuning tuning;
  private final long rowBytes;
  private final CUdeviceptr rowNumbers;
  private final CUdeviceptr matrix;
  private final CUdeviceptr summands;
  private final CUdeviceptr noise;
  private final CUdeviceptr samples;
  private final List<?> assembly;
  private final DevicePreconditioner preconditioner;
  private final DeviceGradients solver;

  DeviceEquations(
      EquationLayout layout,
      FlatBundle.Links couplings,
      EquationTables tables,
      Tuning tuning,
      Uploads inputs,
      Allocator memory) {
    this.layout = layout;
    this.tuning = tuning;
    segments = tables.summandSegments();
    unknowns = BLOCK * layout.blockCount();
    long side = (long) BLOCK * layout.slots();
    rowBytes =
        2L
            * Double.BYTES
            * ((LEADING_COLUMNS + side + SECTOR - 1) / SECTOR * SECTOR)
            * layout.terms().items().length;
    rowNumbers = memory.take(rowBytes);
    rows =
        List.of(
            rowNumbers,
            inputs.of(layout.terms()),
            inputs.of(layout.blocksOf()),
            memory.doubles(side * (side + 1) * layout.groupCount()),
            layout.slots());
    links =
        List.of(
            inputs.of(couplings.blocks()),
            inputs.of(couplings.pointOf()),
            inputs.of(couplings.sources()),
            memory.doubles((long) LINK * couplings.pointOf().length),
            memory.doubles(FACTOR * (couplings.blocks().starts().length - 1L)));
    step = memory.doubles(unknowns);
    right = memory.doubles(unknowns);
    gradient = memory.doubles(unknowns);
    added = memory.doubles(unknowns);
    matrix = memory.doubles((long) AREA * tables.rowOf().length);
    List<?> system =
        List.of(
            inputs.of(layout.pattern().rows()),
            inputs.of(tables.rowOf()),
            matrix,
            right,
            layout.blockCount(),
            tables.rowOf().length);
    summands = inputs.of(tables.summands());
    assembly =
        List.of(
            system,
            segments.struct(inputs),
            memory.doubles((long) SUMS * segments.listOf().length),
            gradient,
            added);
    preconditioner = new DevicePreconditioner(layout.unknowns(), tables, tuning, inputs, memory);
    solver =
        new DeviceGradients(
            system, right, step, layout, tables, preconditioner, tuning, inputs, memory);
    noise = memory.doubles((long) SAMPLES_AT_ONCE * (unknowns + preconditioner.coarseUnknowns));
    samples = memory.doubles((long) SAMPLES_AT_ONCE * unknowns);
  }

  void clearRows(JobStream stream) {
    stream.zero(rowNumbers, rowBytes);
  }

  /** Follows each change of the rows. */
  void sumGrams(JobStream stream) {
    stream.launch(Kernel.SUM_GRAMS, layout.groupCount(), rows);
  }

  /**
   * Writes the {@link #step}, after any links were written under the same damping. See {@link
   * DeviceGradients#solve}.
   */
  List<ByteBuffer> solve(JobStream stream, double damping, Supplier<List<Range>> sequel) {
    stream.launch(
        Kernel.ASSEMBLE_SYSTEM,
        tuning.blocksFor((long) AREA * segments.count()),
        assembly,
        rows,
        links,
        summands,
        damping);
    if (segments.listOf().length > 0) {
      stream.launch(
          Kernel.ASSEMBLE_FURTHER,
          tuning.blocksFor((long) SUMS * segments.listOf().length),
          assembly);
    }
    return solver.solve(stream, sequel);
  }

  int iterations() {
    return solver.iterations();
  }

  /** What {@link #solved} reads. */
  List<Range> stepRanges() {
    return List.of(Range.ofDoubles(step, unknowns), Range.ofDoubles(right, unknowns));
  }

  SolvedStep solved(List<ByteBuffer> results) {
    return new SolvedStep(
        JobStream.doubles(results.get(0)), JobStream.doubles(results.get(1)), iterations());
  }

  /**
   * The host checks them against the last row of the matrix, which has all its blocks in the lower
   * triangle.
   */
  List<double[]> samples(JobStream stream, int count) {
    SplittableRandom random = new SplittableRandom(1);
    Groups pattern = layout.pattern().rows();
    int[] columns = pattern.of(layout.blockCount() - 1);
    Range lastRow =
        Range.ofDoubles(
            matrix.withByteOffset(
                (long) Double.BYTES * AREA * (pattern.items().length - columns.length)),
            AREA * columns.length);
    List<double[]> all = new ArrayList<>();
    while (all.size() < count) {
      int some = Math.min(SAMPLES_AT_ONCE, count - all.size());
      stream.upload(
          LinearSolver.gaussians(some * (unknowns + preconditioner.coarseUnknowns), random), noise);
      stream.launch(
          Kernel.PRECONDITION_SAMPLE,
          Precision.F64,
          preconditioner.grid(),
          some,
          preconditioner.struct,
          noise,
          samples,
          unknowns);
      List<ByteBuffer> results =
          stream.download(List.of(Range.ofDoubles(samples, some * unknowns), lastRow));
      double[] numbers = JobStream.doubles(results.get(0));
      List<double[]> drawn =
          IntStream.range(0, some)
              .mapToObj(at -> Arrays.copyOfRange(numbers, unknowns * at, unknowns * (at + 1)))
              .toList();
      StepCheck.requireSamples(JobStream.doubles(results.get(1)), columns, drawn);
      all.addAll(drawn);
    }
    return all;
  }
}
