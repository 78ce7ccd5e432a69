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
import java.util.stream.IntStream;
import org.ddogleg.struct.DogArray_F64;

/**
 * The points of a bundle that a model keeps: those that pass COLMAP's filters of error and of
 * angle.
 */
public final class ModelPoints {

  private ModelPoints() {}

  /** Under an error in the input's pixels, and an angle in radians. */
  public static Points of(Bundle bundle, double mostError, double leastAngle, Workers workers) {
    double[] errors = bundle.errors(workers);
    List<Vec3> centres = Poses.centres(bundle.cameras().poses());
    List<Part> parts =
        workers.mapRanges(
            bundle.tracks().pointCount(),
            (from, to) ->
                part(bundle, from, to, errors, mostError, 2 * Math.sin(leastAngle / 2), centres));
    return Points.grey(
        FlatArrays.concat(parts.stream().map(Part::positions).toList()),
        FlatArrays.concat(parts.stream().map(Part::errors).toList()),
        Tracks.concat(parts.stream().map(Part::tracks).toList(), workers));
  }

  private record Part(double[] positions, double[] errors, Tracks tracks) {}

  private static Part part(
      Bundle bundle,
      int from,
      int to,
      double[] errors,
      double mostError,
      double leastChord,
      List<Vec3> centres) {
    Tracks tracks = bundle.tracks();
    Tracks.Builder points = new Tracks.Builder();
    DogArray_F64 positions = new DogArray_F64();
    DogArray_F64 means = new DogArray_F64();
    Vec3[] seeing = new Vec3[IntStream.range(from, to).map(tracks::length).max().orElse(0)];
    for (int point = from; point < to; point++) {
      Vec3 position = InverseDepth.position(bundle.landmarks(), Bundle.STRIDE * point);
      int count = 0;
      double sum = 0;
      for (int at = tracks.starts()[point]; at < tracks.starts()[point + 1]; at++) {
        int image = tracks.images()[at];
        double error = errors[at] * bundle.cameras().images().get(image).unit();
        if (error <= mostError) {
          points.observe(image, tracks.features()[at]);
          seeing[count++] = centres.get(image);
          sum += error;
        }
      }
      if (count >= 2 && isWide(position, seeing, count, leastChord)) {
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

  /**
   * Whether the unit rays to a point from some two centres are a chord apart. As in COLMAP,
   * opposite rays count as parallel.
   */
  private static boolean isWide(Vec3 point, Vec3[] centres, int count, double chord) {
    for (int a = 0; a < count; a++) {
      Vec3 ray = point.minus(centres[a]).unit();
      double widest = 0;
      for (int b = count - 1; b > a && widest < chord; b--) {
        Vec3 other = point.minus(centres[b]).unit();
        widest = Math.max(widest, Math.min(ray.distance(other), ray.plus(other).norm()));
      }
      if (widest >= chord || (a == 0 && widest < chord / 2)) {
        return widest >= chord;
      }
    }
    return false;
  }
}
