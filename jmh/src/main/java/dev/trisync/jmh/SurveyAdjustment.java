package dev.trisync.jmh;

import dev.trisync.internal.job.Job;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.BundleAdjuster;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.bundle.Objective;
import dev.trisync.internal.sfm.lens.FreeLens;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.TrackJoiner;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.SurveyRecipe;
import dev.trisync.sfm.Lens;
import java.util.List;
import org.openjdk.jmh.annotations.Benchmark;

/**
 * One step of the adjustment of a survey that is large enough for conjugate gradients and their
 * coarse space.
 */
@SuppressWarnings("NullAway.Init")
public class SurveyAdjustment extends OnBackend {
  private static final int IMAGES_PER_CAMERA = 16;

  private BundleAdjuster adjuster;
  private Bundle start;

  @Override
  void prepare() {
    Generated<Input.Matches> generated =
        new SurveyRecipe(IMAGES_PER_CAMERA * cameras, 0.5).generate(1);
    Input.Matches scene = generated.input();
    Job job = machine().job();
    adjuster = BundleAdjuster.on(job);
    start =
        Bundle.triangulate(
            CameraSet.of(
                scene.images(),
                scene.names().stream().map(generated.poses()::get).toList(),
                scene.lenses()),
            TrackJoiner.join(scene.images(), ViewGraph.of(scene), edge -> true, job.workers())
                .all());
    BundleAdjuster.Probe step = run();
    Problems.require("the cost that a free lens leaves", 1 - step.gain() / step.cost(), 0.5);
  }

  @Benchmark
  public BundleAdjuster.Probe run() {
    return adjuster.probe(
        start,
        Objective.ofPoses(start.cameras(), 100)
            .withLenses(
                List.of(
                    FreeLens.of(
                        start.cameras().lens(0).withSource(Lens.Source.GUESS),
                        FreeLens.Terms.MAIN))));
  }
}
