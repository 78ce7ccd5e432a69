package dev.trisync.internal.cuda;

import dev.trisync.internal.LevenbergMarquardt;
import dev.trisync.internal.backend.FlatBundle;
import java.nio.ByteBuffer;
import java.util.List;
import jcuda.driver.CUdeviceptr;

/** The memory and the launches of the adjustment; see bundle.cuh. */
final class DeviceBundle {
  private static final int LENS_FORM = 5;

  private final FlatBundle flat;
  private final int points;
  private final int terms;
  private final Uploads inputs;
  private final DeviceEquations equations;
  private final List<?> bundle;
  private final List<CUdeviceptr> subjectsAndPriors;
  private final CUdeviceptr linkOf;
  private final CUdeviceptr poseBlocks;
  private final GridSums cost;
  private final GridSums gains;

  private List<CUdeviceptr> present;
  private List<CUdeviceptr> trial;
  private boolean solved;

  DeviceBundle(FlatBundle flat, int mostFactored, Allocator memory) {
    this.flat = flat;
    FlatBundle.Cameras cameras = flat.cameras();
    FlatBundle.Terms all = flat.terms();
    points = all.pointStarts().length - 1;
    terms = all.imageOf().length;
    inputs = new Uploads(memory);
    equations = new DeviceEquations(flat.layout(), flat.links(), mostFactored, inputs, memory);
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
    linkOf = inputs.of(flat.links().linkOf());
    poseBlocks = inputs.of(cameras.poseBlocks());
    List<double[]> start =
        List.of(flat.start().poses(), flat.start().lenses(), flat.start().points());
    present = start.stream().map(inputs::of).toList();
    trial = start.stream().map(part -> memory.doubles(part.length)).toList();
    cost = new GridSums(memory, 1, Kernel.blocksFor(terms), 0);
    gains = new GridSums(memory, 2, Kernel.blocksFor(points), 0);
  }

  private double observe(JobStream stream, List<CUdeviceptr> state, boolean linearizes) {
    if (linearizes) {
      equations.clearRows(stream);
    }
    stream.launchOver(
        Kernel.BUNDLE_OBSERVE,
        terms,
        bundle,
        state,
        equations.rows,
        subjectsAndPriors,
        cost.partials,
        flat.terms().positionScale(),
        terms,
        linearizes ? 1 : 0);
    if (linearizes) {
      equations.sumGrams(stream);
    }
    return cost.finish(stream, Kernel.blocksFor(terms)).getDouble();
  }

  private LevenbergMarquardt.Trial step(JobStream stream, double damping) {
    equations.clearLinks(stream);
    stream.launchOver(
        Kernel.BUNDLE_ELIMINATE, points, bundle, equations.rows, equations.links, linkOf, damping);
    equations.solve(stream, damping);
    stream.launchOver(
        Kernel.BUNDLE_MOVE,
        points,
        bundle,
        present,
        trial,
        equations.links,
        poseBlocks,
        equations.step,
        equations.right,
        equations.gradient,
        equations.added,
        gains.partials,
        flat.cameras().poseBlocks().length,
        flat.cameras().lensForms().length / LENS_FORM,
        equations.unknowns);
    ByteBuffer sums = gains.finish(stream, Kernel.blocksFor(points));
    double gain = sums.getDouble();
    double cameraGain = sums.getDouble();
    solved = Double.isFinite(cameraGain);
    return Double.isFinite(gain)
        ? new LevenbergMarquardt.Trial(observe(stream, trial, false), gain, cameraGain)
        : LevenbergMarquardt.Trial.FAILED;
  }

  /** Uploads the bundle to the session whose memory it has. */
  FlatBundle.Resident open(Session session) {
    JobStream stream = session.stream;
    inputs.upload(stream);
    return new FlatBundle.Resident() {
      @Override
      public double linearize() {
        return session.call(() -> observe(stream, present, true));
      }

      @Override
      public LevenbergMarquardt.Trial tryStep(double damping) {
        return session.call(() -> step(stream, damping));
      }

      @Override
      public double refit(LevenbergMarquardt.Trial step) {
        return session.call(
            () -> {
              stream.launchOver(Kernel.BUNDLE_REFIT, points, bundle, trial);
              return observe(stream, trial, false);
            });
      }

      @Override
      public void accept() {
        List<CUdeviceptr> spare = present;
        present = trial;
        trial = spare;
      }

      @Override
      public FlatBundle.State state() {
        return session.call(
            () ->
                new FlatBundle.State(
                    stream.downloadDoubles(present.get(0), flat.start().poses().length),
                    stream.downloadDoubles(present.get(1), flat.start().lenses().length),
                    stream.downloadDoubles(present.get(2), flat.start().points().length)));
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
