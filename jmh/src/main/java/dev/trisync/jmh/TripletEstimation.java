package dev.trisync.jmh;

import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.sfm.pairs.PairEstimator;
import dev.trisync.internal.sfm.pairs.Rays;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairGeometry;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.internal.sfm.triplets.TripletEstimator;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import java.util.List;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Benchmark;

/** From the poses of all pairs to the default budget of adjusted triplets. */
@SuppressWarnings("NullAway.Init")
public class TripletEstimation extends OnBackend {
  private ViewGraph<PairGeometry> pairs;
  private Rays rays;
  private Job job;

  @Override
  void prepare() {
    Generated<Input.Matches> generated =
        new MatchRecipe(Layout.PLAZA, cameras).verified(true).generate(1);
    Input.Matches scene = generated.input();
    job = machine().job();
    rays = Rays.of(scene, job.workers());
    pairs = PairEstimator.estimate(rays, ViewGraph.of(rays.scene()), 1, job);

    List<Pose> truth = scene.names().stream().map(generated.poses()::get).toList();
    double error =
        run().triplets().stream()
            .mapToDouble(
                triplet ->
                    Problems.meanError(
                        IntStream.range(0, 3).mapToObj(triplet::pose).toList(),
                        IntStream.range(0, 3).map(triplet::camera).mapToObj(truth::get).toList()))
            .average()
            .orElse(Double.NaN);
    Problems.require("the mean triplet", error, Problems.METRES);
  }

  @Benchmark
  public Measurements run() {
    return new TripletEstimator(pairs, rays, 1, precision, job)
        .estimate(TripletEstimator.defaultBudget(cameras));
  }
}
