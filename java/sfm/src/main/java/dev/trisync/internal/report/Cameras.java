package dev.trisync.internal.report;

import dev.trisync.Camera;
import dev.trisync.internal.evaluate.Scores;
import dev.trisync.internal.format.colmap.ColmapPoses;
import dev.trisync.internal.format.text.PoseFiles;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.sfm.Reconstruction;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * Named cameras, to be scored or to score against.
 *
 * @param poses empty if the cameras are projective
 * @param matrices those of the poses, or projective ones
 */
public record Cameras(Map<String, Pose> poses, Map<String, double[]> matrices) {
  /** Reads a file of either kind, a binary COLMAP model, or a folder with one of them. */
  public static Cameras read(Path path) {
    Optional<Path> model = PoseFiles.areIn(path) ? Optional.empty() : ColmapPoses.find(path);
    if (model.isPresent()) {
      return of(ColmapPoses.read(model.get()));
    }

    if (PoseFiles.isProjective(path)) {
      return new Cameras(Map.of(), PoseFiles.readProjective(path));
    }
    return of(PoseFiles.read(path));
  }

  public static Cameras of(Map<String, Pose> poses) {
    Map<String, double[]> matrices = new LinkedHashMap<>();
    poses.forEach((name, pose) -> matrices.put(name, pose.matrix()));
    return new Cameras(poses, matrices);
  }

  /** The largest component. */
  public static Cameras of(Reconstruction result, boolean calibrated) {
    Cameras cameras = new Cameras(new HashMap<>(), new HashMap<>());
    List<String> names = result.names();
    for (Camera camera : result.solution().cameras()) {
      cameras.matrices.put(names.get(camera.index()), camera.matrix());
      if (calibrated) {
        cameras.poses.put(
            names.get(camera.index()),
            new Pose(Mat3.of(camera.rotation(), 0), Vec3.of(camera.centre(), 0)));
      }
    }
    return cameras;
  }

  public boolean projective() {
    return poses.isEmpty();
  }

  /**
   * The errors after a similarity, unless a projective fit is asked for or either side needs one.
   */
  public Accuracy against(Cameras reference, boolean projectiveFit) {
    if (reference.projective()) {
      return new Accuracy(
          reference.matrices.keySet().stream().filter(matrices::containsKey).toList(),
          reference.matrices.size(),
          new TreeMap<>(Map.of("matrix", Scores.matrixErrors(matrices, reference.matrices))));
    }
    return Accuracy.of(
        projectiveFit || projective()
            ? Scores.afterProjectiveFit(matrices, reference.poses)
            : Scores.afterSimilarity(poses, reference.poses));
  }
}
