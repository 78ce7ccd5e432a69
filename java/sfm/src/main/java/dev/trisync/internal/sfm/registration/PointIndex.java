package dev.trisync.internal.sfm.registration;

import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.InverseDepth;
import dev.trisync.internal.sfm.bundle.Viewpoint;
import dev.trisync.internal.sfm.scene.Tracks;

/** Which point of a bundle each keypoint sees. */
final class PointIndex {
  final Bundle bundle;
  final Viewpoint[] views;

  /** For each image that sees any and each keypoint, one more than its point. */
  private final int[][] points;

  PointIndex(Bundle bundle) {
    this.bundle = bundle;
    views = bundle.cameras().viewpoints();
    points = new int[views.length][0];
    Tracks tracks = bundle.tracks();
    for (int track = 0; track < tracks.pointCount(); track++) {
      for (int at = tracks.starts()[track]; at < tracks.starts()[track + 1]; at++) {
        int image = tracks.images()[at];
        points[image] =
            points[image].length > 0
                ? points[image]
                : new int[views[image].image().keypointCount()];
        points[image][tracks.features()[at]] = track + 1;
      }
    }
  }

  /** Negative if there is none. */
  int point(int image, int keypoint) {
    return points[image].length == 0 ? -1 : points[image][keypoint] - 1;
  }

  /** From an image to a keypoint's point; NaN if it has none. */
  double distance(int image, int keypoint) {
    int point = point(image, keypoint);
    return point < 0
        ? Double.NaN
        : InverseDepth.position(bundle.landmarks(), Bundle.STRIDE * point)
            .distance(views[image].pose().centre());
  }
}
