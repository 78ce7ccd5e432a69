package dev.trisync.jmh;

import dev.trisync.BackendChoice;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.refine.PoseRefiner;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.PairRecipe;
import java.util.List;
import java.util.Objects;
import org.openjdk.jmh.annotations.Benchmark;

/** The fit of calibrated cameras to the poses of all their pairs. It runs on the host. */
@SuppressWarnings("NullAway.Init")
public class PairRefinement extends Checked {
  private Measurements measurements;
  private List<Pose> start;
  private Job job;

  @Override
  void prepare() {
    Generated<Input.RelativePoses> scene = new PairRecipe(cameras).noise(0.1).generate(1);
    List<Pose> truth =
        scene.input().names().stream()
            .map(name -> Objects.requireNonNull(scene.poses().get(name)))
            .toList();
    measurements = new Measurements(cameras, List.of(), scene.input().pairs());
    start = Problems.disturbed(truth);
    job = own(Machine.open(BackendChoice.CPU)).job();
    Problems.requirePoses("the refined poses", run(), truth);
  }

  @Benchmark
  public List<Pose> run() {
    try (PoseRefiner refiner = PoseRefiner.on(job, measurements, false)) {
      return refiner.refine(List.of(start), () -> {});
    }
  }
}
