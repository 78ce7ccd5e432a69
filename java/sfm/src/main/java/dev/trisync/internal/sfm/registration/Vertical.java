package dev.trisync.internal.sfm.registration;

import dev.trisync.internal.Loss;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Vec3;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * Which way is up in a model's world.
 *
 * @param measured whether gravity priors say so, and not just how the cameras were held
 */
public record Vertical(Vec3 up, boolean measured) {
  static final Vec3 Z = new Vec3(0, 0, 1);

  /** Down, in a camera that is held level. */
  private static final Vec3 DOWN = new Vec3(0, 1, 0);

  /** The deviations of a held camera's roll and of its pitch, in radians. */
  private static final double ROLL = 0.03;

  private static final double PITCH = 0.7;
  private static final int REWEIGHTINGS = 10;

  /** Of placed cameras, some of which may know gravity in their own frames. */
  public static Vertical of(Map<Integer, Pose> poses, Map<Integer, Vec3> gravity) {
    List<Vec3> measured = new ArrayList<>();
    List<Vec3> tops = new ArrayList<>();
    List<Vec3> backs = new ArrayList<>();
    poses.forEach(
        (image, pose) -> {
          Vec3 down = gravity.getOrDefault(image, DOWN);
          Vec3 top = pose.rotation().transposeTimes(down).times(-1);
          // COLMAP turns EXIF's orientation into a gravity along an axis, which says only which
          // side is up.
          if (down.z() != 0 || down.x() * down.y() != 0) {
            measured.add(top);
          } else {
            tops.add(top);
            backs.add(pose.rotation().row(2).times(-1));
          }
        });
    return measured.isEmpty()
        ? new Vertical(asHeld(tops, backs), false)
        : new Vertical(Poses.middle(measured).unit(), true);
  }

  /**
   * People pitch a camera freely, but keep its rows level. Where all face one way, the pitch
   * decides.
   */
  private static Vec3 asHeld(List<Vec3> tops, List<Vec3> backs) {
    // The tops cancel where the cameras look straight down.
    Vec3 guess =
        Poses.mean(tops).norm() > 0.5 || Poses.mean(backs).norm() < 0.5
            ? Poses.mean(tops)
            : Poses.mean(backs);
    guess = guess.norm() > 1e-9 ? guess.unit() : tops.get(0);
    Vec3 up = guess;
    for (int round = 0; round < REWEIGHTINGS; round++) {
      Mat3 information = Mat3.IDENTITY.times(tops.size() / (PITCH * PITCH));
      for (int at = 0; at < tops.size(); at++) {
        Vec3 row = tops.get(at).cross(backs.get(at)).times(1 / ROLL);
        information =
            information.plus(Mat3.outer(row, row).times(Loss.cauchy(Math.pow(row.dot(up) / 3, 2))));
      }
      up = information.inverse().times(guess).unit();
    }
    return up;
  }
}
