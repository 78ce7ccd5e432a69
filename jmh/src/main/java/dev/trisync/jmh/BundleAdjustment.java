package dev.trisync.jmh;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.BundleAdjuster;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.bundle.Objective;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.TrackJoiner;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import java.util.List;
import org.openjdk.jmh.annotations.Benchmark;

/** Five steps of the adjustment of all cameras and points, with the layout and any upload. */
@SuppressWarnings("NullAway.Init")
public class BundleAdjustment extends OnBackend {
  private static final int STEPS = 5;

  private BundleAdjuster adjuster;
  private Bundle start;

  @Override
  void prepare() {
    Generated<Input.Matches> generated =
        new MatchRecipe(Layout.PLAZA, cameras).verified(true).generate(1);
    Input.Matches scene = generated.input();
    List<Pose> truth = scene.names().stream().map(generated.poses()::get).toList();
    Job job = machine().job();
    adjuster = BundleAdjuster.on(job);
    start =
        Bundle.triangulate(
            CameraSet.of(scene.images(), Problems.disturbed(truth), scene.lenses()),
            TrackJoiner.join(scene.images(), ViewGraph.of(scene), edge -> true, job.workers())
                .all());
    Problems.requirePoses("the adjusted poses", run().cameras().poses(), truth);
  }

  @Benchmark
  public Bundle run() {
    return adjuster.adjust(start, Objective.ofPoses(start.cameras(), 100), STEPS, 0).bundle();
  }
}
