package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.Workers;
import dev.trisync.internal.host.VectorKernels;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.solver.NormalEquations;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Levenberg-Marquardt on a bundle. The damping also fixes the gauge, so no camera is held. */
public final class BundleAdjuster {
  private static final Logger LOG = LoggerFactory.getLogger(BundleAdjuster.class);

  private static final double FIRST_DAMPING = 1e-7;
  private static final double LEAST_DAMPING = 1e-11;
  private static final double MOST_DAMPING = 1e3;

  /** A step is good if it gains this share of what was predicted. */
  private static final double GOOD_RATIO = 0.75;

  /** A damped step that is poor ends the search if it promised only this share of the tolerance. */
  private static final double STALLED = 0.1;

  /**
   * An adjusted bundle.
   *
   * @param converged false if the steps ran out first
   * @param samples of the cameras' error, if they were asked for
   */
  public record Result(
      Bundle bundle,
      double startCost,
      double cost,
      int steps,
      boolean converged,
      List<double[]> samples) {
    public Deviations deviations(Objective objective) {
      return Deviations.of(bundle, objective, samples);
    }
  }

  private final BiFunction<Bundle, Objective, BundleWorkspace> backend;

  private BundleAdjuster(BiFunction<Bundle, Objective, BundleWorkspace> backend) {
    this.backend = backend;
  }

  /** On a job's backend. */
  public static BundleAdjuster on(Job job) {
    BundleAdjuster host = job.backendName().equals("reference") ? reference() : cpu(job.workers());
    return new BundleAdjuster(
        (bundle, objective) -> {
          if (!GpuBundle.serves(bundle, objective)) {
            return host.open(bundle, objective);
          }
          Optional<BundleWorkspace> gpu = GpuBundle.open(bundle, objective, job);
          BundleWorkspace workspace = gpu.orElseGet(() -> host.open(bundle, objective));
          return gpu.isPresent() == job.offload().isOnGpu()
              ? new TimedBundle(workspace, job.offload())
              : workspace;
        });
  }

  public static BundleAdjuster cpu(Workers workers) {
    return new BundleAdjuster(
        (bundle, objective) -> new CpuBundle(bundle, objective, VectorKernels.lanes(), workers));
  }

  public static BundleAdjuster reference() {
    return new BundleAdjuster(ReferenceBundle::new);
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
      return new Result(start, 0, 0, 0, true, List.of());
    }
    try (BundleWorkspace workspace = open(start, objective)) {
      return minimize(workspace, mostSteps, tolerance, samples);
    }
  }

  private static Result minimize(
      BundleWorkspace workspace, int mostSteps, double tolerance, int samples) {
    double startCost = workspace.linearize();
    double cost = startCost;
    double damping = FIRST_DAMPING;
    double growth = 4;
    boolean converged = false;
    int steps = 0;
    for (; steps < mostSteps && !converged && damping < MOST_DAMPING; steps++) {
      BundleWorkspace.Trial trial = workspace.tryStep(damping);
      boolean small = trial.cameraGain() <= tolerance * cost;
      double reached = trial.cost();
      // A long step bends away from its linear model, mostly in ways that each landmark can undo
      // alone.
      if (cost - reached < GOOD_RATIO * trial.predictedGain()) {
        reached = workspace.refit();
      }
      double ratio = (cost - reached) / trial.predictedGain();
      LOG.debug("step {}: cost {}, gain ratio {}, damping {}", steps, reached, ratio, damping);
      // Under heavy damping every gain is small, so there a small one says nothing.
      converged =
          small
              && (damping <= FIRST_DAMPING
                  || (ratio < GOOD_RATIO && trial.cameraGain() <= STALLED * tolerance * cost));
      if (reached < cost) {
        workspace.accept();
        cost = converged ? reached : workspace.linearize();
        damping = Math.max(LEAST_DAMPING, damping * Math.max(0.1, 1 - Math.pow(2 * ratio - 1, 3)));
        growth = 4;
      } else {
        damping *= growth;
        growth *= 4;
      }
    }
    return new Result(
        workspace.bundle(), startCost, cost, steps, converged, workspace.samples(samples));
  }

  /**
   * One undamped step, taken on trust.
   *
   * @param cost before it
   * @param gain the fall of the cost if the residuals were linear; NaN if there is no step
   */
  public record Probe(double cost, double gain, double cameraGain, CameraSet cameras) {}

  BundleWorkspace open(Bundle bundle, Objective objective) {
    return backend.apply(bundle, objective);
  }

  public Probe probe(Bundle bundle, Objective objective) {
    if (bundle.tracks().count() == 0) {
      return new Probe(0, 0, 0, bundle.cameras());
    }
    try (BundleWorkspace workspace = open(bundle, objective)) {
      double cost = workspace.linearize();
      BundleWorkspace.Trial trial = workspace.tryStep(LEAST_DAMPING);
      if (!Double.isNaN(trial.predictedGain())) {
        workspace.accept();
      }
      return new Probe(
          cost, trial.predictedGain(), trial.cameraGain(), workspace.bundle().cameras());
    }
  }

  /**
   * The information on the cameras' unknowns with the landmarks eliminated, for errors of one
   * pixel. With lenses and sensors held, its blocks are the frames that see anything, in order.
   */
  public static NormalEquations information(Bundle bundle, Objective objective, Workers workers) {
    CpuBundle workspace = new CpuBundle(bundle, objective, VectorKernels.lanes(), workers);
    workspace.linearize();
    return workspace.reduce(0);
  }
}
