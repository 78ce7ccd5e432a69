package dev.trisync.internal.cuda;

import dev.trisync.internal.backend.EquationLayout;
import dev.trisync.internal.backend.FlatBundle;
import dev.trisync.internal.backend.FlatTriplets;
import dev.trisync.internal.backend.SolvedStep;
import dev.trisync.internal.geometry.FlatPoses;
import dev.trisync.internal.solver.NormalEquations;
import java.util.List;
import jcuda.driver.CUdeviceptr;

/** The memory and the launches of the fit of poses to triplets; see triplet_rows.cu. */
final class DeviceTriplets {
  /** The residuals, and their derivatives by three cameras. */
  private static final int COLUMNS = 1 + 3 * NormalEquations.BLOCK;

  private final int count;
  private final boolean eitherSign;
  private final Uploads inputs;
  private final DeviceEquations equations;
  private final CUdeviceptr present;
  private final List<CUdeviceptr> measurements;
  private final CUdeviceptr squares;

  private final Tuning tuning;

  DeviceTriplets(FlatTriplets triplets, EquationTables tables, Tuning tuning, Allocator memory) {
    this.tuning = tuning;
    EquationLayout layout = triplets.layout();
    count = layout.groupCount();
    eitherSign = triplets.eitherSign();
    inputs = new Uploads(memory);
    equations =
        new DeviceEquations(
            layout, FlatBundle.Links.none(layout.blockCount()), tables, tuning, inputs, memory);
    present = memory.doubles((long) FlatPoses.SIZE * layout.blockCount());
    measurements = List.of(inputs.of(triplets.measured()), inputs.of(triplets.roots()));
    squares = memory.doubles(count);
  }

  private void evaluate(JobStream stream, double[] poses, double lossScale, int columns) {
    stream.upload(poses, present);
    stream.launch(
        Kernel.TRIPLET_ROWS,
        tuning.blocksFor((long) count * columns),
        equations.rows,
        present,
        measurements,
        squares,
        lossScale,
        count,
        columns,
        eitherSign ? 1 : 0);
  }

  /** Uploads the triplets to the session whose memory they have. */
  FlatTriplets.Resident open(Session session) {
    JobStream stream = session.stream;
    inputs.upload(stream);
    return new FlatTriplets.Resident() {
      @Override
      public double[] squares(double[] poses) {
        return session.call(
            () -> {
              evaluate(stream, poses, 0, 1);
              return stream.downloadDoubles(squares, count);
            });
      }

      @Override
      public SolvedStep step(double[] poses, double lossScale, double damping) {
        return session.call(
            () -> {
              evaluate(stream, poses, lossScale, COLUMNS);
              equations.sumGrams(stream);
              return equations.solved(equations.solve(stream, damping, equations::stepRanges));
            });
      }

      @Override
      public List<double[]> samples(int wanted) {
        return session.call(() -> equations.samples(stream, wanted));
      }

      @Override
      public void close() {
        session.close();
      }
    };
  }
}
