package dev.trisync.internal.sfm.registration;

import dev.trisync.internal.FlatArrays;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.InverseDepth;
import dev.trisync.internal.sfm.scene.Points;
import dev.trisync.internal.sfm.scene.Tracks;
import java.util.List;
import org.ddogleg.struct.DogArray_F64;

/** The points of a bundle that a model keeps: those whose good observations fix their depth. */
public final class ModelPoints {
  private static final double LEAST_PARALLAX = Math.toRadians(0.5);

  private ModelPoints() {}

  public static Points of(Bundle bundle, double mostError, Workers workers) {
    double[] errors = bundle.errors(workers);
    List<Vec3> centres = Poses.centres(bundle.cameras().poses());
    List<Part> parts =
        workers.mapRanges(
            bundle.tracks().pointCount(),
            (from, to) -> part(bundle, from, to, errors, mostError, centres));
    return Points.grey(
        FlatArrays.concat(parts.stream().map(Part::positions).toList()),
        FlatArrays.concat(parts.stream().map(Part::errors).toList()),
        Tracks.concat(parts.stream().map(Part::tracks).toList(), workers));
  }

  private record Part(double[] positions, double[] errors, Tracks tracks) {}

  private static Part part(
      Bundle bundle, int from, int to, double[] errors, double mostError, List<Vec3> centres) {
    Tracks tracks = bundle.tracks();
    Tracks.Builder points = new Tracks.Builder();
    DogArray_F64 positions = new DogArray_F64();
    DogArray_F64 means = new DogArray_F64();
    for (int point = from; point < to; point++) {
      Vec3 position = InverseDepth.position(bundle.landmarks(), Bundle.STRIDE * point);
      Vec3 first = position.minus(centres.get(tracks.images()[tracks.starts()[point]])).unit();

      int count = 0;
      double sum = 0;
      boolean wide = false;
      for (int at = tracks.starts()[point]; at < tracks.starts()[point + 1]; at++) {
        int image = tracks.images()[at];
        if (errors[at] < mostError) {
          points.observe(image, tracks.features()[at]);
          count++;
          sum += errors[at] * bundle.cameras().images().get(image).unit();
          wide = wide || first.distance(position.minus(centres.get(image)).unit()) > LEAST_PARALLAX;
        }
      }
      if (count >= 2 && wide) {
        points.end(false);
        positions.add(position.x());
        positions.add(position.y());
        positions.add(position.z());
        means.add(sum / count);
      }
      points.discard();
    }
    return new Part(positions.toArray(), means.toArray(), points.build());
  }
}
