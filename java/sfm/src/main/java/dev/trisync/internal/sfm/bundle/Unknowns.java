package dev.trisync.internal.sfm.bundle;

import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.solver.BlockPattern;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Numbers the blocks of unknowns: the poses that are not held, then the free lenses. */
final class Unknowns {
  private final int heldPoses;
  private final int[] lensBlocks;
  private int count;

  /** With the first {@code heldPoses} poses held. */
  Unknowns(Rig rig, int heldPoses) {
    this.heldPoses = heldPoses;
    count = rig.poses().size() - heldPoses;
    lensBlocks = new int[rig.lenses().size()];
    for (int lens = 0; lens < lensBlocks.length; lens++) {
      lensBlocks[lens] = rig.lenses().get(lens).free() ? count++ : -1;
    }
  }

  /** Negative if the pose is held. */
  int ofPose(int camera) {
    return camera - heldPoses;
  }

  /** Negative if the lens is held. */
  int ofLens(int lens) {
    return lensBlocks[lens];
  }

  BlockPattern pattern(Rig rig, List<Track> tracks) {
    List<int[]> cliques = new ArrayList<>();
    int[] last = {};
    for (Track track : tracks) {
      if (!Arrays.equals(last, track.cameras())) {
        last = track.cameras();
        int[] blocks = new int[2 * last.length];
        int size = 0;
        for (int camera : last) {
          blocks[size] = ofPose(camera);
          size += blocks[size] >= 0 ? 1 : 0;
          blocks[size] = ofLens(rig.lensOf()[camera]);
          size += blocks[size] >= 0 ? 1 : 0;
        }
        cliques.add(Arrays.copyOf(blocks, size));
      }
    }
    return BlockPattern.of(count, cliques);
  }

  Rig moved(Rig rig, double[] step) {
    List<Pose> poses = new ArrayList<>(rig.poses().subList(0, heldPoses));
    poses.addAll(Poses.moved(rig.poses().subList(heldPoses, rig.poses().size()), step));
    List<Optics> lenses = new ArrayList<>(rig.lenses());
    for (int lens = 0; lens < lensBlocks.length; lens++) {
      if (ofLens(lens) >= 0) {
        lenses.set(lens, lenses.get(lens).moved(step, BLOCK * ofLens(lens)));
      }
    }
    return new Rig(poses, lenses, rig.lensOf());
  }
}
