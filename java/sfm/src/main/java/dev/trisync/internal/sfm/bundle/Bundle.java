package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.CauchyCost;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.lens.Projected;
import dev.trisync.internal.sfm.scene.Tracks;
import java.util.HashMap;
import java.util.Map;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * Cameras, and a landmark for each of some tracks.
 *
 * @param landmarks {@link #STRIDE} numbers for each: an {@link InverseDepth} or a {@link WorldLine}
 */
public record Bundle(CameraSet cameras, Tracks tracks, double[] landmarks) {
  public static final int STRIDE = 7;

  /** Each track with the landmark that fits all of it best. */
  public static Bundle triangulate(CameraSet cameras, Tracks tracks) {
    double[] landmarks = new double[STRIDE * tracks.count()];
    LandmarkFit fit = new LandmarkFit(cameras.viewpoints(), tracks);
    for (int track = 0; track < tracks.count(); track++) {
      int[] all = IntStream.range(tracks.starts()[track], tracks.starts()[track + 1]).toArray();
      fit.start(tracks.isLine(track), all, all.length);
      fit.improve(all, all.length, Double.POSITIVE_INFINITY);
      System.arraycopy(fit.landmark(), 0, landmarks, STRIDE * track, STRIDE);
    }
    return new Bundle(cameras, tracks, landmarks);
  }

  static void move(
      boolean line, double[] landmarks, int at, double[] step, Vec3 carried, double[] moved) {
    if (line) {
      WorldLine.at(landmarks, at).moved(step).copyTo(moved, at);
    } else {
      InverseDepth.move(landmarks, at, step, carried, moved);
    }
  }

  /** Whether a landmark lies in front of the camera of one of its observations. */
  static boolean inFront(boolean line, double[] landmarks, int at, Viewpoint view, int feature) {
    return line
        ? Vec3.of(landmarks, at)
                .minus(view.pose().centre())
                .dot(view.direction(view.image().segments(), 4 * feature, new Projected()))
            > 0
        : InverseDepth.inverseDepth(landmarks, at) > 0;
  }

  /** For each landmark, whether it lies in front of its first camera. */
  public boolean[] inFront() {
    Viewpoint[] views = cameras.viewpoints();
    boolean[] front = new boolean[tracks.count()];
    for (int track = 0; track < front.length; track++) {
      int first = tracks.starts()[track];
      front[track] =
          inFront(
              tracks.isLine(track),
              landmarks,
              STRIDE * track,
              views[tracks.images()[first]],
              tracks.features()[first]);
    }
    return front;
  }

  public Bundle withCameras(CameraSet changed) {
    return new Bundle(changed, tracks, landmarks);
  }

  /** With only some images placed, and the landmarks that only they see. */
  public Bundle among(IntPredicate kept, Workers workers) {
    Map<Integer, Pose> dropped = new HashMap<>();
    IntStream.range(0, cameras.size())
        .filter(kept.negate())
        .forEach(image -> dropped.put(image, Pose.UNKNOWN));
    return select(
            IntStream.range(0, tracks.count())
                .filter(track -> !tracks.isSeenBy(track, kept.negate()))
                .toArray(),
            workers)
        .withCameras(cameras.withImagesAt(dropped));
  }

  /** Some of the landmarks, in ascending order. */
  public Bundle select(int[] kept, Workers workers) {
    double[] chosen = new double[STRIDE * kept.length];
    for (int at = 0; at < kept.length; at++) {
      System.arraycopy(landmarks, STRIDE * kept[at], chosen, STRIDE * at, STRIDE);
    }
    return new Bundle(
        cameras,
        Tracks.of(kept.length, (part, at) -> part.addAll(tracks, kept[at]), workers),
        chosen);
  }

  /** The reprojection error of each observation, in pixels; infinite where it cannot be seen. */
  public double[] errors(Workers workers) {
    Viewpoint[] views = cameras.viewpoints();
    double[] errors = new double[tracks.images().length];
    workers.forEachRange(
        tracks.count(),
        (from, to) -> {
          Residual residual = new Residual();
          for (int track = from; track < to; track++) {
            for (int at = tracks.starts()[track]; at < tracks.starts()[track + 1]; at++) {
              boolean seen =
                  views[tracks.images()[at]].observe(
                      landmarks,
                      STRIDE * track,
                      tracks.isLine(track),
                      tracks.features()[at],
                      Residual.Derivatives.NONE,
                      residual);
              errors[at] = seen ? Math.sqrt(residual.square()) : Double.POSITIVE_INFINITY;
            }
          }
        });
    return errors;
  }

  /** The Cauchy cost of the reprojection errors. */
  double cost(double scale, Workers workers) {
    double[] errors = errors(workers);
    return workers.sumRanges(
        errors.length,
        (from, to) -> {
          CauchyCost cost = new CauchyCost(scale);
          for (int at = from; at < to; at++) {
            cost.add(errors[at] * errors[at]);
          }
          return cost.sum();
        });
  }

  /**
   * * The deviation of a pixel's coordinate, from the median error of a sample. A track of n
   * observations keeps {@code 2n - 3} of its {@code 2n} degrees of freedom.
   */
  public double noise(Workers workers) {
    int stride = 1 + tracks.images().length / 8000;
    Bundle sample =
        select(
            IntStream.iterate(0, track -> track < tracks.count(), track -> track + stride)
                .toArray(),
            workers);
    double[] errors = sample.errors(workers);
    for (int track = 0; track < sample.tracks.count(); track++) {
      double kept = 1 - (sample.tracks.isLine(track) ? 2 : 1.5) / sample.tracks.length(track);
      for (int at = sample.tracks.starts()[track]; at < sample.tracks.starts()[track + 1]; at++) {
        errors[at] /= Math.sqrt(kept);
      }
    }
    double rayleighMedian = Math.sqrt(2 * Math.log(2));
    return errors.length == 0 ? 1 : Math.max(1e-3, Quantiles.median(errors) / rayleighMedian);
  }
}
