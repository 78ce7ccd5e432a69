package dev.trisync.jmh;

import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.refine.PoseRefiner;
import dev.trisync.internal.sfm.triplets.TripletEstimator;
import dev.trisync.internal.synthetic.Layout;
import java.util.List;
import java.util.SplittableRandom;
import org.openjdk.jmh.annotations.Benchmark;

/** The Gauss-Newton fit of calibrated cameras to the default budget of triplets. */
@SuppressWarnings("NullAway.Init")
public class TripletRefinement extends OnBackend {
  private Measurements measurements;
  private List<Pose> start;
  private Job job;

  @Override
  void prepare() {
    List<Pose> truth = Layout.PLAZA.poses(cameras, 1);
    double observed = TripletEstimator.defaultBudget(cameras) * 6.0 / (cameras - 1) / (cameras - 2);
    measurements =
        RandomProblem.measure(truth, observed, Problems.NOISE, 0, new SplittableRandom(1));
    start = Problems.disturbed(truth);
    job = machine().job();
    Problems.requirePoses("the refined poses", run(), truth);
  }

  @Benchmark
  public List<Pose> run() {
    try (PoseRefiner refiner = PoseRefiner.on(job, measurements, false)) {
      return refiner.refine(List.of(start), () -> {});
    }
  }
}
