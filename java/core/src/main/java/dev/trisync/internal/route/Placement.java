package dev.trisync.internal.route;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.sync.Trace;
import java.io.Serializable;
import java.util.List;
import java.util.SortedMap;

/**
 * Where the cameras are. Each camera is in exactly one component, or dropped.
 *
 * @param components at least one, the largest first
 * @param dropped the reason for each camera that was not placed
 */
public record Placement(List<Component> components, SortedMap<Integer, String> dropped)
    implements Serializable {

  /**
   * Cameras that share a world frame.
   *
   * @param poses by camera; empty for uncalibrated input
   * @param matrices the 3x4 camera matrices, by camera: those of the poses, or projective ones
   */
  public record Component(
      SortedMap<Integer, Pose> poses, SortedMap<Integer, double[]> matrices, Trace trace)
      implements Serializable {}
}
