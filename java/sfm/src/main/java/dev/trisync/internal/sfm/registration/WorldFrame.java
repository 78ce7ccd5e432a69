package dev.trisync.internal.sfm.registration;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Similarity;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.Priors;
import dev.trisync.sfm.MapperOptions;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;

/** Chooses the world in which a result is given, as far as nothing has fixed that. */
public final class WorldFrame {
  /** What priors, a rig or given poses have fixed. */
  public enum Fixed {
    NOTHING,
    SCALE,
    ALL
  }

  /**
   * COLMAP's diagonal for the box that leaves out this share of the centres at each end of each
   * axis.
   */
  private static final double EXTENT = 10;

  private static final double OUTER_SHARE = 0.1;

  private WorldFrame() {}

  /**
   * A model's cameras in the world that was asked for. Priors with no position still say what is
   * up.
   */
  static CameraSet applied(
      CameraSet cameras, Fixed fixed, Input.Matches scene, MapperOptions options) {
    return of(
            options.priors() && scene.priors().positions().isEmpty()
                ? MapperOptions.Frame.UPRIGHT
                : options.frame(),
            fixed,
            cameras.placed(IntStream.range(0, cameras.size())),
            Priors.byIndex(scene.priors().gravity(), scene.images()))
        .map(cameras::moved)
        .orElse(cameras);
  }

  /** The map into the world that was asked for, unless the cameras are there already. */
  public static Optional<Similarity> of(
      MapperOptions.Frame frame,
      Fixed fixed,
      Map<Integer, Pose> poses,
      Map<Integer, Vec3> gravity) {
    if (frame == MapperOptions.Frame.UNIT || poses.isEmpty() || fixed == Fixed.ALL) {
      return Optional.empty();
    }
    Mat3 rotation =
        frame == MapperOptions.Frame.UPRIGHT
            ? Rotations.between(Vertical.of(poses, gravity).up(), Vertical.Z)
            : Mat3.IDENTITY;
    List<Vec3> centres =
        poses.values().stream().map(pose -> rotation.times(pose.centre())).toList();
    int first = (int) Math.floor(OUTER_SHARE * (centres.size() - 1));
    int last = (int) Math.ceil((1 - OUTER_SHARE) * (centres.size() - 1));
    double[] sides = new double[3];
    double[] middle = new double[3];
    IntStream.range(0, 3)
        .forEach(
            axis -> {
              double[] sorted =
                  centres.stream().mapToDouble(centre -> centre.get(axis)).sorted().toArray();
              sides[axis] = sorted[last] - sorted[first];
              middle[axis] = Arrays.stream(sorted, first, last + 1).average().orElseThrow();
            });
    double diagonal = Vec3.of(sides, 0).norm();
    double scale = fixed == Fixed.NOTHING && diagonal > 0 ? EXTENT / diagonal : 1;
    return Optional.of(new Similarity(scale, rotation, Vec3.of(middle, 0).times(-scale)));
  }
}
