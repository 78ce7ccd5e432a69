package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.LevenbergMarquardt;
import dev.trisync.internal.Workers;
import dev.trisync.internal.host.VectorKernels;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Offload;
import dev.trisync.internal.solver.NormalEquations;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Bundle adjustment, on any backend. */
public final class BundleAdjuster {

  /**
   * An adjusted bundle.
   *
   * @param samples of the cameras' error, if they were asked for
   */
  public record Result(
      Bundle bundle,
      Objective objective,
      LevenbergMarquardt.Summary summary,
      List<double[]> samples) {
    public Deviations deviations() {
      return Deviations.of(bundle, objective, samples);
    }
  }

  private final BiFunction<Bundle, Objective, BundleWorkspace> backend;

  private final @Nullable Offload offload;

  private BundleAdjuster(
      BiFunction<Bundle, Objective, BundleWorkspace> backend, @Nullable Offload offload) {
    this.backend = backend;
    this.offload = offload;
  }

  /** On a job's backend. */
  public static BundleAdjuster on(Job job) {
    BundleAdjuster host = job.backendName().equals("reference") ? reference() : cpu(job.workers());
    return new BundleAdjuster(
        (bundle, objective) ->
            GpuBundle.open(bundle, objective, job).orElseGet(() -> host.open(bundle, objective)),
        job.offload());
  }

  /** Work that a GPU does, or would do if the job had one, goes on the job's account. */
  private <T> T run(Bundle bundle, Objective objective, Function<BundleWorkspace, T> work) {
    return offload == null
        ? runOnce(bundle, objective, work)
        : offload.checked(() -> runOnce(bundle, objective, work));
  }

  private <T> T runOnce(Bundle bundle, Objective objective, Function<BundleWorkspace, T> work) {
    try (BundleWorkspace workspace = open(bundle, objective)) {
      return offload != null
              && (offload.isOnGpu()
                  ? workspace instanceof GpuBundle
                  : GpuBundle.serves(bundle, objective))
          ? offload.timed(() -> work.apply(workspace))
          : work.apply(workspace);
    }
  }

  public static BundleAdjuster cpu(Workers workers) {
    return new BundleAdjuster(
        (bundle, objective) -> new CpuBundle(bundle, objective, VectorKernels.blocks(), workers),
        null);
  }

  public static BundleAdjuster reference() {
    return new BundleAdjuster(ReferenceBundle::new, null);
  }

  /**
   * Steps until moving the cameras would gain less than a share of the cost. Landmarks that slide
   * away from an outlier go on gaining for long after that, to no one's good.
   *
   * @param mostSteps counts rejected steps too
   */
  public Result adjust(Bundle start, Objective objective, int mostSteps, double tolerance) {
    return adjust(start, objective, mostSteps, tolerance, 0);
  }

  /** The same, with some samples for {@link Result#deviations}. */
  public Result adjust(
      Bundle start, Objective objective, int mostSteps, double tolerance, int samples) {
    if (start.tracks().count() == 0) {
      return new Result(
          start,
          objective,
          new LevenbergMarquardt.Summary(0, 0, 0, true, true, false, List.of()),
          List.of());
    }
    return run(
        start,
        objective,
        workspace -> {
          Descent descent = new Descent(workspace, start);
          var summary = LevenbergMarquardt.minimize(descent, mostSteps, tolerance);
          if (samples > 0 && !summary.undamped()) {
            descent.tryStep(LevenbergMarquardt.LEAST_DAMPING); // Damping would hide the weak modes.
          }
          return new Result(
              descent.result(summary), objective, summary, workspace.samples(samples));
        });
  }

  /**
   * One undamped step, taken on trust.
   *
   * @param cost before it
   * @param gain the fall of the cost if the residuals were linear; NaN if there is no step
   */
  public record Probe(
      double cost, double gain, double cameraGain, CameraSet cameras, List<double[]> samples) {}

  BundleWorkspace open(Bundle bundle, Objective objective) {
    return backend.apply(bundle, objective);
  }

  public Probe probe(Bundle bundle, Objective objective) {
    return probe(bundle, objective, 0);
  }

  /** With some samples of the step's error. */
  Probe probe(Bundle bundle, Objective objective, int samples) {
    if (bundle.tracks().count() == 0) {
      return new Probe(0, Double.NaN, Double.NaN, bundle.cameras(), List.of());
    }
    return run(
        bundle,
        objective,
        workspace -> {
          double cost = workspace.linearize();
          var trial = new Descent(workspace, bundle).tryStep(LevenbergMarquardt.LEAST_DAMPING);
          List<double[]> drawn = workspace.samples(samples);
          if (!Double.isNaN(trial.predictedGain())) {
            workspace.accept();
          }
          return new Probe(
              cost, trial.predictedGain(), trial.cameraGain(), workspace.bundle().cameras(), drawn);
        });
  }

  /** The cost after one damped step and a refit of the landmarks. */
  public double refittedCost(Bundle bundle, Objective objective) {
    return run(
        bundle,
        objective,
        workspace -> {
          workspace.linearize();
          return workspace.refit(workspace.tryStep(1));
        });
  }

  /**
   * * The information on the cameras' unknowns with the landmarks eliminated, for errors of one
   * pixel. With lenses and sensors held, its blocks are the frames that see anything, in order.
   */
  public static NormalEquations information(Bundle bundle, Objective objective, Workers workers) {
    CpuBundle workspace = new CpuBundle(bundle, objective, VectorKernels.blocks(), workers);
    return workspace.reduce(0);
  }
}
