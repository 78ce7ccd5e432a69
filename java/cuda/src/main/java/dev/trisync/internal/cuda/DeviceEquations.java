package dev.trisync.internal.cuda;

import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.Precision;
import dev.trisync.internal.Groups;
import dev.trisync.internal.backend.EquationLayout;
import dev.trisync.internal.backend.FlatBundle;
import dev.trisync.internal.solver.LinearSolver;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import jcuda.driver.CUdeviceptr;

/** The structs of equations.cuh, and the way from weighted rows to a step. */
final class DeviceEquations {
  static final int AREA = BLOCK * BLOCK;

  /** Rows::BY_BLOCKS, Links::SIZE and Links::FACTOR. */
  private static final int LEADING_COLUMNS = 4;

  private static final int LINK = 3 * BLOCK;
  private static final int FACTOR = 12;

  final int unknowns;
  final List<?> rows;
  final List<?> links;
  final CUdeviceptr step;
  final CUdeviceptr right;
  final CUdeviceptr gradient;
  final CUdeviceptr added;

  private final EquationLayout layout;
  private final long rowBytes;
  private final long linkBytes;
  private final CUdeviceptr rowNumbers;
  private final CUdeviceptr linkNumbers;
  private final CUdeviceptr noise;
  private final List<?> members;
  private final List<?> system;
  private final SystemSolver solver;

  /** Factors the system if it has at most {@code mostFactored} unknowns. */
  DeviceEquations(
      EquationLayout layout,
      FlatBundle.Links couplings,
      int mostFactored,
      Uploads inputs,
      Allocator memory) {
    this.layout = layout;
    unknowns = BLOCK * layout.blockCount();
    long side = (long) BLOCK * layout.slots();
    rowBytes = 2L * Double.BYTES * (LEADING_COLUMNS + side) * layout.terms().items().length;
    rowNumbers = memory.take(rowBytes);
    rows =
        List.of(
            rowNumbers,
            inputs.of(layout.terms()),
            inputs.of(layout.blocksOf()),
            memory.doubles(side * (side + 1) * layout.groupCount()),
            layout.slots());
    members = inputs.of(Groups.of(layout.blockCount(), layout.blocksOf()));

    linkBytes = (long) Double.BYTES * LINK * couplings.pointOf().length;
    linkNumbers = memory.take(linkBytes);
    links =
        List.of(
            inputs.of(couplings.blocks()),
            inputs.of(couplings.pointOf()),
            inputs.of(couplings.byBlock()),
            linkNumbers,
            memory.doubles(FACTOR * (couplings.blocks().starts().length - 1L)));

    step = memory.doubles(unknowns);
    right = memory.doubles(unknowns);
    gradient = memory.doubles(unknowns);
    added = memory.doubles(unknowns);
    noise = memory.doubles(unknowns);
    Groups pattern = layout.pattern();
    int[] rowOf = new int[pattern.items().length];
    for (int row = 0; row < layout.blockCount(); row++) {
      Arrays.fill(rowOf, pattern.starts()[row], pattern.starts()[row + 1], row);
    }
    system =
        List.of(
            inputs.of(pattern),
            inputs.of(rowOf),
            memory.doubles((long) AREA * rowOf.length),
            right,
            layout.blockCount(),
            rowOf.length);
    solver =
        unknowns <= mostFactored
            ? new DenseCholesky(system, layout, memory)
            : new DeviceGradients(system, layout, rowOf, inputs, memory);
  }

  void clearRows(JobStream stream) {
    stream.zero(rowNumbers, rowBytes);
  }

  void clearLinks(JobStream stream) {
    stream.zero(linkNumbers, linkBytes);
  }

  /** Follows each change of the rows. */
  void sumGrams(JobStream stream) {
    stream.launch(Kernel.SUM_GRAMS, Precision.F64, layout.groupCount(), 1, rows);
  }

  /** Writes the {@link #step}, after any links were written under the same damping. */
  void solve(JobStream stream, double damping) {
    long warps = (long) layout.pattern().items().length + unknowns;
    stream.launchOver(
        Kernel.ASSEMBLE_SYSTEM,
        Kernel.WARP * warps,
        system,
        rows,
        links,
        members,
        gradient,
        added,
        damping);
    solver.solve(stream, right, step);
  }

  /** Overwrites the step. */
  List<double[]> samples(JobStream stream, int count) {
    SplittableRandom random = new SplittableRandom(1);
    List<double[]> samples = new ArrayList<>();
    while (samples.size() < count) {
      stream.upload(LinearSolver.gaussians(unknowns, random), noise);
      solver.sample(stream, noise, random, step);
      samples.add(stream.downloadDoubles(step, unknowns));
    }
    return samples;
  }
}
