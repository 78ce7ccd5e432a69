package dev.trisync.internal.route;

import static dev.trisync.internal.Failures.noSolution;

import dev.trisync.DropReason;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Similarity;
import dev.trisync.internal.sync.Trace;
import dev.trisync.internal.verdict.Assessment;
import dev.trisync.internal.verdict.Finding;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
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
      SortedMap<Integer, Pose> poses,
      SortedMap<Integer, double[]> matrices,
      Trace trace,
      Assessment assessment)
      implements Serializable {
    /** Format version 1 has no assessment. */
    public Component {
      assessment = Objects.requireNonNullElse(assessment, Assessment.UNCHECKED);
    }

    public Component with(Assessment changed) {
      return new Component(poses, matrices, trace, changed);
    }

    /** Calibrated cameras in another world. */
    public Component moved(Similarity map) {
      SortedMap<Integer, Pose> moved = new TreeMap<>(poses);
      moved.replaceAll((camera, pose) -> map.apply(pose));
      return of(moved, trace, assessment);
    }

    public static Component of(SortedMap<Integer, Pose> poses, Trace trace, Assessment assessment) {
      SortedMap<Integer, double[]> matrices = new TreeMap<>();
      poses.forEach((camera, pose) -> matrices.put(camera, pose.matrix()));
      return new Component(poses, matrices, trace, assessment);
    }
  }

  /**
   * The placement with other components. A camera stays in the first one that has it, and one left
   * with too few goes; the cameras that this drops get a reason.
   */
  public Placement revised(List<Component> replacements, DropReason reason, int leastCameras) {
    SortedMap<Integer, DropReason> reasons = new TreeMap<>(dropped);
    components.forEach(
        component -> component.poses().keySet().forEach(camera -> reasons.put(camera, reason)));
    List<Component> kept = new ArrayList<>();
    for (Component component : replacements) {
      SortedMap<Integer, Pose> poses = new TreeMap<>(component.poses());
      poses.keySet().removeIf(camera -> !reasons.containsKey(camera));
      if (poses.size() >= leastCameras) {
        kept.add(Component.of(poses, component.trace(), component.assessment()));
        poses.keySet().forEach(reasons::remove);
      }
    }
    return of(kept, reasons);
  }

  /** Those on the largest component, which give the verdict, then remarks on the others. */
  public List<Finding> findings() {
    List<Finding> all = new ArrayList<>(components.get(0).assessment().findings());
    if (components.size() > 1) {
      all.add(
          Finding.Kind.SPLIT
              .doubt(
                  List.of(),
                  "The cameras fall into %d components with a world each, and the verdict is on the largest",
                  components.size())
              .asRemark(""));
    }
    for (int at = 1; at < components.size(); at++) {
      for (Finding finding : components.get(at).assessment().findings()) {
        all.add(finding.asRemark("Component " + at + ": "));
      }
    }
    return all;
  }

  /** With one more finding on the largest component, before the others. */
  public Placement doubted(Finding finding) {
    List<Component> changed = new ArrayList<>(components);
    Assessment before = components.get(0).assessment();
    changed.set(
        0,
        components
            .get(0)
            .with(new Assessment(List.of(finding), before.deviations()).with(before.findings())));
    return new Placement(changed, dropped);
  }

  /** With a remark after the findings on the largest component. The verdict stays. */
  public Placement remarked(Finding finding) {
    List<Component> changed = new ArrayList<>(components);
    Component largest = components.get(0);
    changed.set(0, largest.with(largest.assessment().with(List.of(finding.asRemark("")))));
    return new Placement(changed, dropped);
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
                        renamed(c.poses(), cameras),
                        renamed(c.matrices(), cameras),
                        c.trace(),
                        c.assessment().renumbered(cameras)))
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
