package dev.trisync.internal.sfm.scene;

import dev.trisync.internal.geometry.Pose;
import java.util.SortedMap;

/**
 * One component as COLMAP knows it.
 *
 * @param scene with its lenses as they were estimated, and without its matches
 * @param poses of the component's images
 */
public record SparseModel(Input.Matches scene, SortedMap<Integer, Pose> poses, Points points) {}
