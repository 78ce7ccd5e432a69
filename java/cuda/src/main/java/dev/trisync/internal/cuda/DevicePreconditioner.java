package dev.trisync.internal.cuda;

import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.Precision;
import dev.trisync.internal.Groups;
import dev.trisync.internal.pattern.Aggregates;
import dev.trisync.internal.pattern.Unknowns;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import jcuda.driver.CUdeviceptr;

/** The structs of coarse_space.cuh, and the launches of precondition.cu. */
final class DevicePreconditioner {
  private static final int TILE = Kernel.WARP;

  final List<?> struct;
  final List<?> aggregates;
  final int teams;
  final int coarseUnknowns;

  private final EquationTables tables;
  private final Tuning tuning;
  private final int tiles;
  private final long bytes;
  private final CUdeviceptr quarters;
  private final List<?> bordered;
  private final CUdeviceptr ties;
  private final int tieCount;

  DevicePreconditioner(
      Unknowns unknowns, EquationTables tables, Tuning tuning, Uploads inputs, Allocator memory) {
    this.tables = tables;
    this.tuning = tuning;
    Aggregates groups = tables.aggregates();
    int[] teamOf = groups.groupOf().clone();
    int count = groups.count();
    for (int block = 0; block < teamOf.length; block++) {
      teamOf[block] = teamOf[block] < 0 ? count++ : teamOf[block];
    }
    teams = count;
    aggregates =
        List.of(
            inputs.of(groups.groupOf()),
            inputs.of(Groups.of(teams, teamOf)),
            inputs.of(groups.modes()),
            groups.count(),
            teams,
            groups.modeCount());

    int[] pairs =
        IntStream.range(0, groups.count())
            .flatMap(
                group ->
                    Arrays.stream(groups.ties().of(group))
                        .filter(other -> other <= group)
                        .flatMap(other -> IntStream.of(group, other)))
            .toArray();
    ties = inputs.of(pairs);
    tieCount = pairs.length / 2;
    coarseUnknowns = groups.modeCount() * groups.count();
    tiles = (coarseUnknowns + TILE - 1) / TILE;
    bytes = 3L * Double.BYTES * TILE * TILE * tiles * tiles;
    quarters = memory.take(bytes);
    bordered = List.of(quarters, memory.ints(2L * tiles * tiles), coarseUnknowns, tiles);
    struct =
        List.of(
            aggregates,
            bordered,
            cells(tables.exact() ? Groups.of(0, new int[0]) : unknowns.cells(), inputs, memory));
  }

  private static List<?> cells(Groups cells, Uploads inputs, Allocator memory) {
    int count = cells.starts().length - 1;
    int[] cellOf = new int[cells.items().length];
    int[] offsets = new int[count + 1];
    for (int cell = 0; cell < count; cell++) {
      for (int block : cells.of(cell)) {
        cellOf[block] = cell;
      }
      offsets[cell + 1] = offsets[cell] + BLOCK * BLOCK * cells.size(cell) * cells.size(cell);
    }
    return List.of(
        inputs.of(cells),
        inputs.of(cellOf),
        inputs.of(offsets),
        memory.doubles(offsets[count]),
        count);
  }

  /** The thread blocks of a launch in which each takes teams. */
  int grid() {
    return tuning.blocksFor((long) Kernel.THREADS * teams);
  }

  void factor(JobStream stream, List<?> system) {
    int modes = tables.aggregates().modeCount();
    stream.zero(quarters, bytes);
    stream.launch(
        Kernel.PRECONDITION_PROJECT,
        tuning.blocksFor((long) modes * modes * tieCount),
        system,
        struct,
        ties,
        tables.exact() ? 0 : Aggregates.RIDGE,
        tieCount);
    for (int column = 0; column <= tiles; column++) {
      stream.launch(
          Kernel.PRECONDITION_ELIMINATE,
          Precision.F64,
          column == 0 ? 1 : tiles,
          tiles + 1,
          bordered,
          column);
    }
  }
}
