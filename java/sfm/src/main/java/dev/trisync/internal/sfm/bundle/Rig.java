package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import java.util.List;

/**
 * The cameras of an adjustment.
 *
 * @param lensOf for each pose, an index into the lenses
 */
public record Rig(List<Pose> poses, List<Optics> lenses, int[] lensOf) {
  public Optics lens(int camera) {
    return lenses.get(lensOf[camera]);
  }

  public Rig withPoses(List<Pose> changed) {
    return new Rig(changed, lenses, lensOf);
  }

  boolean observe(Landmark landmark, Track track, int sighting, Sighting out, boolean derivatives) {
    int camera = track.cameras()[sighting];
    return landmark.observe(
        poses.get(camera),
        lens(camera),
        track.pixels(),
        track.width() * sighting,
        out,
        derivatives);
  }

  /** The reprojection error of each sighting, in pixels; infinite where it cannot be seen. */
  public double[] errors(Landmark landmark, Track track) {
    Sighting out = new Sighting();
    double[] errors = new double[track.size()];
    for (int at = 0; at < errors.length; at++) {
      errors[at] =
          observe(landmark, track, at, out, false)
              ? Math.sqrt(out.squaredError())
              : Double.POSITIVE_INFINITY;
    }
    return errors;
  }

  /** A first guess of a landmark, which fits its first sighting exactly. */
  public Landmark triangulate(Track track) {
    Vec3[] origins = new Vec3[track.size()];
    Vec3[] starts = new Vec3[track.size()];
    Vec3[] ends = new Vec3[track.size()];
    for (int at = 0; at < origins.length; at++) {
      origins[at] = poses.get(track.cameras()[at]).centre();
      starts[at] = direction(track, at, 0);
      ends[at] = track.isLine() ? direction(track, at, 2) : starts[at];
    }
    return track.isLine()
        ? WorldLine.triangulate(origins, starts, ends, origins.length)
        : WorldPoint.triangulate(origins, starts, origins.length);
  }

  private Vec3 direction(Track track, int sighting, int offset) {
    int camera = track.cameras()[sighting];
    return poses
        .get(camera)
        .rotation()
        .transpose()
        .times(lens(camera).ray(track.pixels(), track.width() * sighting + offset))
        .unit();
  }

  /** Whether a landmark lies in front of the camera of its first sighting. */
  public boolean inFront(Landmark landmark, Track track) {
    return landmark instanceof WorldLine line
        ? poses.get(track.cameras()[0]).toCamera(line.start()).z() > 0
        : ((WorldPoint) landmark).nearness() > 0;
  }
}
