package dev.trisync.internal.route;

import static dev.trisync.internal.Failures.noSolution;

import dev.trisync.DropReason;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.sync.Trace;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Where the cameras are. Each camera is in exactly one component, or dropped.
 *
 * @param components at least one, the largest first
 * @param dropped the reason for each camera that was not placed
 */
public record Placement(List<Component> components, SortedMap<Integer, DropReason> dropped)
    implements Serializable {
  /** Format version 1 stored each reason as its message. */
  public Placement {
    Map<Integer, ?> given = dropped;
    SortedMap<Integer, DropReason> reasons = new TreeMap<>();
    given.forEach(
        (camera, reason) ->
            reasons.put(camera, reason instanceof DropReason known ? known : stored(reason)));
    dropped = reasons;
  }

  private static DropReason stored(Object message) {
    return Arrays.stream(DropReason.values())
        .filter(reason -> reason.message().equals(message))
        .findFirst()
        .orElseThrow();
  }

  /**
   * Cameras that share a world frame.
   *
   * @param poses by camera; empty for uncalibrated input
   * @param matrices the 3x4 camera matrices, by camera: those of the poses, or projective ones
   */
  public record Component(
      SortedMap<Integer, Pose> poses, SortedMap<Integer, double[]> matrices, Trace trace)
      implements Serializable {

    public static Component of(SortedMap<Integer, Pose> poses, Trace trace) {
      SortedMap<Integer, double[]> matrices = new TreeMap<>();
      poses.forEach((camera, pose) -> matrices.put(camera, pose.matrix()));
      return new Component(poses, matrices, trace);
    }
  }

  /**
   * The placement with other components. A camera stays in the first one that has it, and one left
   * with fewer than three goes; the cameras that this drops get a reason.
   */
  public Placement revised(List<Component> replacements, DropReason reason) {
    SortedMap<Integer, DropReason> reasons = new TreeMap<>(dropped);
    components.forEach(
        component -> component.poses().keySet().forEach(camera -> reasons.put(camera, reason)));
    List<Component> kept = new ArrayList<>();
    for (Component component : replacements) {
      SortedMap<Integer, Pose> poses = new TreeMap<>(component.poses());
      poses.keySet().retainAll(reasons.keySet());
      if (poses.size() >= 3) {
        kept.add(Component.of(poses, component.trace()));
        reasons.keySet().removeAll(poses.keySet());
      }
    }
    return of(kept, reasons);
  }

  /** The placement within a larger scene, of which these were some cameras. */
  public Placement within(int cameraCount, int[] cameras, DropReason reasonOfTheOthers) {
    SortedMap<Integer, DropReason> reasons = new TreeMap<>();
    IntStream.range(0, cameraCount).forEach(camera -> reasons.put(camera, reasonOfTheOthers));
    Arrays.stream(cameras).forEach(reasons::remove);
    reasons.putAll(renamed(dropped, cameras));
    return new Placement(
        components.stream()
            .map(
                c ->
                    new Component(
                        renamed(c.poses(), cameras), renamed(c.matrices(), cameras), c.trace()))
            .toList(),
        reasons);
  }

  private static <T> SortedMap<Integer, T> renamed(Map<Integer, T> values, int[] names) {
    SortedMap<Integer, T> renamed = new TreeMap<>();
    values.forEach((camera, value) -> renamed.put(names[camera], value));
    return renamed;
  }

  /** Sorts the components. Having none is a failure, never an empty result. */
  public static Placement of(List<Component> components, SortedMap<Integer, DropReason> dropped) {
    if (components.isEmpty()) {
      Map<String, Long> reasons =
          dropped.values().stream()
              .collect(
                  Collectors.groupingBy(DropReason::message, TreeMap::new, Collectors.counting()));
      throw noSolution(
          "no three cameras could be placed: %s",
          reasons.entrySet().stream()
              .map(reason -> reason.getKey() + " (" + reason.getValue() + ")")
              .collect(Collectors.joining("; ")));
    }
    return new Placement(
        components.stream()
            .sorted(Comparator.comparingInt(component -> -component.matrices().size()))
            .toList(),
        dropped);
  }
}
