package dev.trisync.internal.sfm.triplets;

import dev.trisync.Precision;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.TripletBatch;
import dev.trisync.internal.check.Discrepancy;
import dev.trisync.internal.geometry.FlatPoses;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.host.VectorKernels;
import dev.trisync.internal.job.DeviceMismatch;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Offload;
import dev.trisync.internal.lanes.LaneKernels;
import dev.trisync.internal.lanes.PlainLaneKernels;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/** Runs {@link ThreeViewSolver} on many triplets: on the cores, or many to a launch on a GPU. */
final class ThreeViewFits {
  /** So many make a launch that fills any card, and is still brief on the smallest. */
  private static final int MOST_AT_ONCE = 1 << 15;

  private static final int CHECKED = 16;

  /**
   * Single precision moves errors, in pixels, and the information, as a share, by far less than
   * this.
   */
  private static final double TOLERANCE = 0.01;

  private ThreeViewFits() {}

  /** Three views of some points, and their first poses. */
  record Start(ThreeViews views, List<Pose> poses) {}

  static List<TripletFit> of(List<Start> starts, double gate, Precision precision, Job job) {
    List<TripletFit> fits = new ArrayList<>();
    for (int first = 0; first < starts.size(); first += MOST_AT_ONCE) {
      List<Start> some = starts.subList(first, Math.min(starts.size(), first + MOST_AT_ONCE));
      fits.addAll(job.offload().checked(() -> atOnce(some, gate, precision, job)));
    }
    return fits;
  }

  private static List<TripletFit> atOnce(
      List<Start> starts, double gate, Precision precision, Job job) {
    int mostPoints =
        starts.stream().mapToInt(start -> start.views.pointCount()).max().orElseThrow();
    Supplier<List<TripletFit>> host = () -> onHost(starts, mostPoints, gate, job);
    if (!job.offload().isOnGpu()) {
      return job.offload().timed(host);
    }
    TripletBatch batch = flatten(starts, gate, precision, job.workers());
    Optional<Offload.Lease> lease =
        mostPoints > TripletBatch.MOST_POINTS
            ? Optional.empty()
            : job.offload().lease(stages -> stages.bytesFor(batch));
    return lease
        .map(room -> checked(starts, onGpu(batch, room, job), mostPoints, gate))
        .orElseGet(host);
  }

  /**
   * A degenerate triplet is all rounding, so it takes most of the sample's good fits to disagree.
   */
  private static List<TripletFit> checked(
      List<Start> starts, List<TripletFit> fits, int mostPoints, double gate) {
    ThreeViewSolver solver = new ThreeViewSolver(VectorKernels.lanes(), mostPoints);
    int votes = 0;
    for (int at = 0; at < fits.size(); at += 1 + fits.size() / CHECKED) {
      TripletFit claimed = fits.get(at);
      Start start = starts.get(at);
      if (Quantiles.median(claimed.errors()) <= gate
          || Quantiles.median(solver.fit(start.views, start.poses, gate).errors()) <= gate / 2) {
        TripletFit own = solver.at(start.views, claimed.poses(), gate);
        double error = Quantiles.median(own.errors());
        votes +=
            Math.abs(error - Quantiles.median(claimed.errors())) <= TOLERANCE * (1 + error)
                    && Discrepancy.relativeError(claimed.information(), own.information())
                        <= 2 * TOLERANCE
                ? 1
                : -1;
      }
    }
    DeviceMismatch.unless(votes >= 0, "the fitted triplets");
    return fits;
  }

  private static List<TripletFit> onHost(List<Start> starts, int mostPoints, double gate, Job job) {
    LaneKernels kernels =
        job.backendName().equals("reference") ? new PlainLaneKernels() : VectorKernels.lanes();
    TripletFit[] fits = new TripletFit[starts.size()];
    job.workers()
        .forEachWith(
            fits.length,
            () -> new ThreeViewSolver(kernels, mostPoints),
            (solver, at) ->
                fits[at] = solver.fit(starts.get(at).views, starts.get(at).poses, gate));
    return List.of(fits);
  }

  private static List<TripletFit> onGpu(TripletBatch batch, Offload.Lease lease, Job job) {
    TripletBatch.Fits fits;
    try (lease) {
      fits = job.offload().timed(() -> lease.stages().fit(batch));
    }
    return IntStream.range(0, batch.count()).mapToObj(at -> read(batch, fits, at)).toList();
  }

  private static TripletBatch flatten(
      List<Start> all, double gate, Precision precision, Workers workers) {
    int[] starts = new int[all.size() + 1];
    for (int at = 0; at < all.size(); at++) {
      starts[at + 1] = starts[at] + all.get(at).views.pointCount();
    }
    float[] rays = new float[Math.multiplyExact(9, starts[all.size()])];
    double[] focals = new double[3 * all.size()];
    workers.forEachInChunks(
        all.size(),
        at -> {
          ThreeViews views = all.get(at).views;
          for (int slot = 0; slot < 3; slot++) {
            focals[3 * at + slot] = views.focal(slot);
            float[] own = views.rays().points().get(views.images()[slot]);
            for (int point = 0; point < views.pointCount(); point++) {
              System.arraycopy(
                  own,
                  3 * views.points()[3 * point + slot],
                  rays,
                  9 * (starts[at] + point) + 3 * slot,
                  3);
            }
          }
        });
    double[] poses =
        FlatPoses.of(all.stream().flatMap(start -> start.poses.stream().skip(1)).toList());
    return new TripletBatch(starts, rays, focals, poses, gate, precision);
  }

  private static TripletFit read(TripletBatch batch, TripletBatch.Fits fits, int at) {
    int first = batch.starts()[at];
    boolean[] inFront = new boolean[batch.starts()[at + 1] - first];
    for (int point = 0; point < inFront.length; point++) {
      inFront[point] = fits.inFront()[first + point] != 0;
    }
    List<Pose> poses = FlatPoses.read(fits.poses(), 2 * FlatPoses.SIZE * at, 2);
    int area = ThreeViewEquations.SIZE * ThreeViewEquations.SIZE;
    return new TripletFit(
        List.of(Pose.IDENTITY, poses.get(0), poses.get(1)),
        Arrays.copyOfRange(fits.errors(), first, first + inFront.length),
        inFront,
        Arrays.copyOfRange(fits.information(), area * at, area * (at + 1)));
  }
}
