package dev.trisync.internal.sfm.pipeline;

import dev.trisync.internal.Places;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.route.Placement;
import dev.trisync.internal.sfm.registration.RigFrames;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairGeometry;
import dev.trisync.internal.sfm.scene.Subscene;
import dev.trisync.internal.sfm.scene.ViewGraph;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.IntStream;

/**
 * The components of a scene, as models take their images. An image belongs to the first that takes
 * it.
 */
final class Components {
  private final List<Placement.Component> all;
  private final Input.Matches scene;
  private final ViewGraph<PairGeometry> graph;
  private final int[][] frameMates;
  private final int[] componentOf;
  private final BitSet taken = new BitSet();

  Components(List<Placement.Component> all, Input.Matches scene, ViewGraph<PairGeometry> graph) {
    this.all = all;
    this.scene = scene;
    this.graph = graph;
    frameMates = new RigFrames(scene).mates();
    componentOf = Places.table(graph.imageCount(), new int[0]);
    IntStream.range(0, all.size())
        .forEach(at -> all.get(at).poses().keySet().forEach(image -> componentOf[image] = at));
  }

  private IntStream free(Placement.Component component) {
    return component.poses().keySet().stream()
        .mapToInt(Integer::intValue)
        .filter(image -> !taken.get(image));
  }

  boolean isFree(Placement.Component component, int leastImages) {
    return free(component).count() >= leastImages;
  }

  void take(Set<Integer> images) {
    images.forEach(taken::set);
  }

  /** A component, with the free images and the whole components within some steps of it. */
  Subscene around(Placement.Component component, int reach) {
    SortedSet<Integer> reached = new TreeSet<>();
    Set<Integer> met = new HashSet<>();
    int[] rim = free(component).toArray();
    for (int step = 0; step <= reach && rim.length > 0; step++) {
      rim =
          Arrays.stream(rim)
              .flatMap(
                  image ->
                      reach > 0 && componentOf[image] >= 0 && met.add(componentOf[image])
                          ? free(all.get(componentOf[image]))
                          : IntStream.of(image))
              .flatMap(
                  image -> IntStream.concat(IntStream.of(image), Arrays.stream(frameMates[image])))
              .filter(image -> !taken.get(image) && reached.add(image))
              .flatMap(image -> Arrays.stream(graph.neighbours(image)))
              .filter(image -> !taken.get(image) && !reached.contains(image))
              .distinct()
              .toArray();
    }
    return Subscene.of(reached.stream().mapToInt(Integer::intValue).toArray(), scene, graph);
  }

  /** The poses of each component in a subscene, by its numbers. The given one is first. */
  List<Map<Integer, Pose>> within(Subscene part, Placement.Component first) {
    Map<Integer, Map<Integer, Pose>> poses = new TreeMap<>();
    for (int at = 0; at < part.numbers().length; at++) {
      int image = part.numbers()[at];
      if (componentOf[image] >= 0) {
        poses
            .computeIfAbsent(
                first.poses().containsKey(image) ? -1 : componentOf[image],
                unused -> new TreeMap<>())
            .put(at, Objects.requireNonNull(all.get(componentOf[image]).poses().get(image)));
      }
    }
    return List.copyOf(poses.values());
  }
}
