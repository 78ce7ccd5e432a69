package dev.trisync.internal.sfm.triplets;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Vec3;
import java.util.List;

/** Hartley's normalization. */
final class Conditioning {
  private Conditioning() {}

  /** The similarity that centres points (x, y, 1) and gives each coordinate a variance of 1. */
  static Mat3 of(List<Vec3> points) {
    Vec3 mean = points.stream().reduce(Vec3.ZERO, Vec3::plus).times(1.0 / points.size());
    double squares = 0;
    for (Vec3 point : points) {
      squares += point.minus(mean).dot(point.minus(mean));
    }
    double scale = Math.sqrt(2 * points.size() / squares);
    return new Mat3(scale, 0, -scale * mean.x(), 0, scale, -scale * mean.y(), 0, 0, 1);
  }
}
