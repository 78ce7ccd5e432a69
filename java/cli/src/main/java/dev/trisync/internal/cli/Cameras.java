package dev.trisync.internal.cli;

import dev.trisync.internal.evaluate.Scores;
import dev.trisync.internal.format.colmap.ColmapPoses;
import dev.trisync.internal.format.text.PoseFiles;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.report.Accuracy;
import dev.trisync.internal.route.Placement;
import dev.trisync.internal.sfm.scene.SolvedScene;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * Named cameras, to be scored or to score against.
 *
 * @param poses empty if the cameras are projective
 * @param matrices those of the poses, or projective ones
 */
record Cameras(Map<String, Pose> poses, Map<String, double[]> matrices) {
  /** Reads a file of either kind, a binary COLMAP model, or a folder with one of them. */
  static Cameras read(Path path) {
    Optional<Path> model = PoseFiles.areIn(path) ? Optional.empty() : ColmapPoses.find(path);
    if (model.isPresent()) {
      return of(ColmapPoses.read(model.get()));
    }

    if (PoseFiles.isProjective(path)) {
      return new Cameras(Map.of(), PoseFiles.readProjective(path));
    }
    return of(PoseFiles.read(path));
  }

  static Cameras of(Map<String, Pose> poses) {
    Map<String, double[]> matrices = new LinkedHashMap<>();
    poses.forEach((name, pose) -> matrices.put(name, pose.matrix()));
    return new Cameras(poses, matrices);
  }

  /** The largest component. */
  static Cameras of(SolvedScene scene) {
    Placement.Component component = scene.placement().components().get(0);
    Cameras cameras = new Cameras(new HashMap<>(), new HashMap<>());
    component.poses().forEach((at, pose) -> cameras.poses.put(scene.names().get(at), pose));
    component
        .matrices()
        .forEach((at, matrix) -> cameras.matrices.put(scene.names().get(at), matrix));
    return cameras;
  }

  boolean projective() {
    return poses.isEmpty();
  }

  /**
   * The errors after a similarity, unless a projective fit is asked for or either side needs one.
   */
  Accuracy against(Cameras reference, boolean projectiveFit) {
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
