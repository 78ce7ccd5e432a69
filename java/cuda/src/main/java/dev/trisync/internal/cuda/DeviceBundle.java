package dev.trisync.internal.cuda;

import dev.trisync.internal.LevenbergMarquardt;
import dev.trisync.internal.backend.FlatBundle;
import dev.trisync.internal.cuda.JobStream.Range;
import dev.trisync.internal.solver.NormalEquations;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import jcuda.driver.CUdeviceptr;

/** The memory and the launches of the adjustment; see bundle.cuh. */
final class DeviceBundle {
  private static final int LENS_FORM = 5;

  /** A step's two gains come before the cost among the sums. */
  private static final int GAINS = 2;

  private final FlatBundle flat;
  private final Tuning tuning;
  private final int points;
  private final int terms;
  private final int grid;
  private final Uploads inputs;
  private final DeviceEquations equations;
  private final List<?> bundle;
  private final List<CUdeviceptr> subjectsAndPriors;
  private final CUdeviceptr poseBlocks;
  private final GridSums sums;
  private List<CUdeviceptr> present;
  private List<CUdeviceptr> trial;
  private double cost = Double.NaN;
  private double trialCost;
  private boolean linearized;
  private boolean solved;

  DeviceBundle(FlatBundle flat, EquationTables tables, Tuning tuning, Allocator memory) {
    this.flat = flat;
    this.tuning = tuning;
    FlatBundle.Cameras cameras = flat.cameras();
    FlatBundle.Terms all = flat.terms();
    points = all.pointStarts().length - 1;
    terms = all.imageOf().length;
    grid = tuning.blocksFor(terms);
    inputs = new Uploads(memory);
    equations = new DeviceEquations(flat.layout(), flat.links(), tables, tuning, inputs, memory);
    bundle =
        List.of(
            inputs.of(cameras.images()),
            inputs.of(cameras.lensForms()),
            inputs.of(cameras.lensUnknowns()),
            inputs.of(cameras.priorLenses()),
            inputs.of(all.pointStarts()),
            inputs.of(all.imageOf()),
            inputs.of(all.pixels()),
            flat.scale(),
            points,
            all.pointStarts()[points]);
    subjectsAndPriors =
        List.of(
            inputs.of(all.subjectOf()),
            inputs.of(cameras.lensWeights()),
            inputs.of(all.positions()));
    poseBlocks = inputs.of(cameras.poseBlocks());
    present = start().stream().map(inputs::of).toList();
    trial = start().stream().map(part -> memory.doubles(part.length)).toList();
    sums = new GridSums(memory, GAINS + 1, grid, 0);
  }

  private List<double[]> start() {
    return List.of(flat.start().poses(), flat.start().lenses(), flat.start().points());
  }

  /** Leaves the parts of the cost as one term of the sums. */
  private void observe(JobStream stream, List<CUdeviceptr> state, int term, boolean linearizes) {
    if (linearizes) {
      equations.clearRows(stream);
    }
    stream.launch(
        Kernel.BUNDLE_OBSERVE,
        grid,
        bundle,
        state,
        equations.rows,
        subjectsAndPriors,
        sums.partials(term, grid),
        flat.terms().positionScale(),
        terms,
        linearizes ? 1 : 0);
    if (linearizes) {
      equations.sumGrams(stream);
      linearized = true;
    }
  }

  private double cost(JobStream stream, List<CUdeviceptr> state, boolean linearizes) {
    observe(stream, state, 0, linearizes);
    return stream.download(List.of(sums.add(stream, 1, grid))).get(0).getDouble();
  }

  private LevenbergMarquardt.Trial step(JobStream stream, double damping) {
    if (!linearized) {
      observe(stream, present, 0, true);
    }
    int links = flat.links().pointOf().length;
    stream.launch(
        Kernel.BUNDLE_ELIMINATE,
        tuning.blocksFor(points),
        bundle,
        equations.rows,
        equations.links,
        damping);
    stream.launch(
        Kernel.BUNDLE_COUPLE,
        tuning.blocksFor((long) NormalEquations.BLOCK * links),
        equations.rows,
        equations.links,
        links);
    ByteBuffer results = equations.solve(stream, damping, () -> List.of(move(stream))).get(0);
    double gain = results.getDouble();
    double cameraGain = results.getDouble();
    trialCost = results.getDouble();
    solved = Double.isFinite(cameraGain);
    return Double.isFinite(gain)
        ? new LevenbergMarquardt.Trial(trialCost, gain, cameraGain, equations.iterations())
        : new LevenbergMarquardt.Trial(
            Double.NaN, Double.NaN, solved ? Double.POSITIVE_INFINITY : Double.NaN);
  }

  private Range move(JobStream stream) {
    stream.launch(
        Kernel.BUNDLE_MOVE,
        grid,
        bundle,
        present,
        trial,
        equations.links,
        poseBlocks,
        equations.step,
        equations.right,
        equations.gradient,
        equations.added,
        sums.partials(0, grid),
        flat.cameras().poseBlocks().length,
        flat.cameras().lensForms().length / LENS_FORM,
        equations.unknowns);
    observe(stream, trial, GAINS, false);
    return sums.add(stream, GAINS + 1, grid);
  }

  private List<Range> ranges(List<CUdeviceptr> state) {
    return IntStream.range(0, state.size())
        .mapToObj(part -> Range.ofDoubles(state.get(part), start().get(part).length))
        .toList();
  }

  private static FlatBundle.State read(List<ByteBuffer> parts) {
    return new FlatBundle.State(
        JobStream.doubles(parts.get(0)),
        JobStream.doubles(parts.get(1)),
        JobStream.doubles(parts.get(2)));
  }

  /** Uploads the bundle to the session whose memory it has. */
  FlatBundle.Resident open(Session session) {
    JobStream stream = session.stream;
    inputs.upload(stream);
    return new FlatBundle.Resident() {
      @Override
      public double linearize() {
        cost = Double.isNaN(cost) ? session.call(() -> cost(stream, present, true)) : cost;
        return cost;
      }

      @Override
      public LevenbergMarquardt.Trial tryStep(double damping) {
        return session.call(() -> step(stream, damping));
      }

      @Override
      public double refit(LevenbergMarquardt.Trial step) {
        trialCost =
            session.call(
                () -> {
                  stream.launch(Kernel.BUNDLE_REFIT, tuning.blocksFor(points), bundle, trial);
                  return cost(stream, trial, false);
                });
        return trialCost;
      }

      @Override
      public void accept() {
        List<CUdeviceptr> spare = present;
        present = trial;
        trial = spare;
        cost = trialCost;
        linearized = false;
      }

      @Override
      public FlatBundle.State state() {
        return session.call(() -> read(stream.download(ranges(present))));
      }

      @Override
      public FlatBundle.Step lastStep() {
        List<Range> step = equations.stepRanges();
        List<ByteBuffer> parts =
            session.call(
                () ->
                    stream.download(Stream.concat(step.stream(), ranges(trial).stream()).toList()));
        return new FlatBundle.Step(
            equations.solved(parts), read(parts.subList(step.size(), parts.size())));
      }

      @Override
      public List<double[]> samples(int count) {
        return solved ? session.call(() -> equations.samples(stream, count)) : List.of();
      }

      @Override
      public void close() {
        session.close();
      }
    };
  }
}
