package dev.trisync.internal.seed;

import dev.trisync.internal.geometry.ProjectiveCameras;
import dev.trisync.internal.geometry.Svd;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Chains uncalibrated cameras: two shared cameras give the 4x4 map from a triplet's frame. */
final class ProjectiveVoter implements Chain.Voter<double[]> {
  private final List<List<double[]>> triplets;

  ProjectiveVoter(List<List<double[]>> triplets) {
    this.triplets = triplets;
  }

  @Override
  public List<double[]> own(int triplet) {
    return triplets.get(triplet).stream().map(ProjectiveCameras::unit).toList();
  }

  @Override
  public Chain.@Nullable Vote<double[]> vote(
      int triplet, int slot, double[] first, double[] second) {
    List<double[]> own = own(triplet);
    Svd fit =
        ProjectiveCameras.fitFrame(
            List.of(own.get((slot + 1) % 3), own.get((slot + 2) % 3)), List.of(first, second));
    double doubt = fit.values()[15] / fit.values()[14];
    double weight = PoseVoter.closeness(doubt * doubt) * fit.values()[14];
    double[] camera =
        ProjectiveCameras.unit(ProjectiveCameras.times(own.get(slot), fit.lastRightVector()));
    return doubt < 0.5 && Double.isFinite(camera[0]) ? new Chain.Vote<>(camera, weight, 1) : null;
  }

  @Override
  public double agreement(Chain.Vote<double[]> vote, double[] other) {
    return PoseVoter.closeness(
        Math.max(0, 1 - Math.pow(ProjectiveCameras.dot(vote.camera(), other), 2)));
  }

  @Override
  public double[] mean(List<double[]> cameras, double[] weights) {
    double[] anchor =
        cameras.get(
            IntStream.range(0, weights.length)
                .reduce((a, b) -> weights[b] > weights[a] ? b : a)
                .orElseThrow());
    double[] sum = new double[ProjectiveCameras.SIZE];
    for (int at = 0; at < weights.length; at++) {
      double[] camera = cameras.get(at);
      double weight = weights[at] * Math.signum(ProjectiveCameras.dot(camera, anchor));
      Arrays.setAll(sum, entry -> sum[entry] + weight * camera[entry]);
    }
    return ProjectiveCameras.unit(sum);
  }
}
