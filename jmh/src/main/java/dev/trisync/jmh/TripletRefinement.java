package dev.trisync.jmh;

import dev.trisync.BackendChoice;
import dev.trisync.internal.Workers;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.refine.PoseRefiner;
import dev.trisync.internal.sfm.triplets.TripletEstimator;
import dev.trisync.internal.synthetic.Layout;
import java.util.List;
import java.util.SplittableRandom;
import org.openjdk.jmh.annotations.Benchmark;

/** The Gauss-Newton fit of calibrated cameras to the default budget of triplets, on the host. */
@SuppressWarnings("NullAway.Init")
public class TripletRefinement extends Checked {
  private Measurements measurements;
  private List<Pose> start;
  private Workers workers;

  @Override
  void prepare() {
    List<Pose> truth = Layout.PLAZA.poses(cameras, 1);
    double observed = TripletEstimator.defaultBudget(cameras) * 6.0 / (cameras - 1) / (cameras - 2);
    measurements =
        RandomProblem.measure(truth, observed, Problems.NOISE, 0, new SplittableRandom(1));
    start = Problems.disturbed(truth);
    workers = own(Machine.open(BackendChoice.CPU)).job().workers();
    Problems.requirePoses("the refined poses", run(), truth);
  }

  @Benchmark
  public List<Pose> run() {
    return new PoseRefiner(measurements, false, workers).refine(List.of(start), () -> {});
  }
}
