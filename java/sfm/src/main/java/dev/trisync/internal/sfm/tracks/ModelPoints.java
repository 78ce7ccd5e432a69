package dev.trisync.internal.sfm.tracks;

import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.InverseDepth;
import dev.trisync.internal.sfm.bundle.Tracks;
import dev.trisync.internal.sfm.scene.Points;
import java.util.Arrays;
import java.util.List;

/** The points of a bundle that a model keeps: those whose good observations fix their depth. */
public final class ModelPoints {
  private static final double LEAST_PARALLAX = Math.toRadians(0.5);

  private ModelPoints() {}

  /**
   * Collects them.
   *
   * @param names what the model calls each of the bundle's images; negative for one that it lacks
   */
  public static Points of(Bundle bundle, int[] names, double mostError, Workers workers) {
    Tracks tracks = bundle.tracks();
    double[] errors = bundle.errors(workers);
    List<Vec3> centres = Poses.centres(bundle.cameras().poses());
    Points.Builder points = new Points.Builder();
    for (int point = 0; point < tracks.pointCount(); point++) {
      Vec3 position = InverseDepth.position(bundle.landmarks(), Bundle.STRIDE * point);
      Vec3 first = position.minus(centres.get(tracks.images()[tracks.starts()[point]])).unit();
      int[] track = new int[2 * tracks.length(point)];
      int count = 0;
      double sum = 0;
      boolean wide = false;
      for (int at = tracks.starts()[point]; at < tracks.starts()[point + 1]; at++) {
        int image = tracks.images()[at];
        if (errors[at] < mostError && names[image] >= 0) {
          track[2 * count] = names[image];
          track[2 * count++ + 1] = tracks.features()[at];
          sum += errors[at];
          wide = wide || first.distance(position.minus(centres.get(image)).unit()) > LEAST_PARALLAX;
        }
      }
      if (count >= 2 && wide) {
        points.add(position, sum / count, Arrays.copyOf(track, 2 * count));
      }
    }
    return points.build();
  }
}
