package dev.trisync.internal.route;

import dev.trisync.DropReason;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.sync.Trace;
import dev.trisync.internal.verdict.Assessment;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.IntStream;

/** Collects components, and keeps a reason for every camera that is in none. */
final class Placements {
  private final List<Placement.Component> components = new ArrayList<>();
  private final SortedMap<Integer, DropReason> dropped = new TreeMap<>();

  /** Starts with every camera dropped; {@code measured} holds those that are in some triplet. */
  Placements(int cameraCount, BitSet measured) {
    for (int camera = 0; camera < cameraCount; camera++) {
      dropped.put(camera, measured.get(camera) ? DropReason.NOT_CONNECTED : DropReason.NO_TRIPLET);
    }
  }

  void drop(int camera, DropReason reason) {
    dropped.put(camera, reason);
  }

  /** Adds the cameras whose poses are finite. */
  void addPoses(int[] cameras, List<Pose> poses, Trace trace, Assessment assessment) {
    List<Integer> finite =
        IntStream.range(0, cameras.length).filter(at -> poses.get(at).isFinite()).boxed().toList();
    List<Pose> normalized = Poses.normalized(finite.stream().map(poses::get).toList());
    SortedMap<Integer, Pose> placed = new TreeMap<>();
    for (int at = 0; at < finite.size(); at++) {
      placed.put(cameras[finite.get(at)], normalized.get(at));
    }
    add(cameras, Placement.Component.of(placed, trace, assessment.renumbered(cameras)));
  }

  /** Adds what became of some cameras. */
  void add(int[] cameras, Placement.Component component) {
    Arrays.stream(cameras).forEach(camera -> drop(camera, DropReason.BREAKDOWN));
    if (component.matrices().size() >= 3) {
      component.matrices().keySet().forEach(dropped::remove);
      components.add(component);
    }
  }

  Placement build() {
    return Placement.of(components, dropped);
  }
}
