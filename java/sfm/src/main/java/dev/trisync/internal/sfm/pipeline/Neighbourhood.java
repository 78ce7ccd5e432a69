package dev.trisync.internal.sfm.pipeline;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.pairs.ViewGraph;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * One component with the free images near it, as a scene of its own. So the work on a component
 * follows its own size, however many there are.
 *
 * @param images the whole scene's number of each image here
 * @param pairs the same for the pairs
 */
record Neighbourhood(Input.Matches scene, int[] images, int[] pairs) {
  /**
   * Collects the images within some steps of a component.
   *
   * @param mates for each image, those of its frame, which come along with it
   */
  static Neighbourhood of(
      Input.Matches whole,
      ViewGraph graph,
      int[][] mates,
      Set<Integer> component,
      IntPredicate free,
      int reach) {
    SortedSet<Integer> reached = new TreeSet<>(component);
    List<Integer> rim = List.copyOf(component);
    for (int step = 0; step <= reach && !rim.isEmpty(); step++) {
      List<Integer> next = new ArrayList<>();
      for (int image : rim) {
        IntStream.concat(
                Arrays.stream(mates[image]),
                step < reach ? Arrays.stream(graph.neighbours(image)) : IntStream.empty())
            .filter(other -> free.test(other) && reached.add(other))
            .forEach(next::add);
      }
      rim = next;
    }
    int[] images = reached.stream().mapToInt(Integer::intValue).toArray();
    int[] lenses =
        Arrays.stream(images)
            .map(image -> whole.images().get(image).lens())
            .distinct()
            .sorted()
            .toArray();
    List<PairMatches> pairs = new ArrayList<>();
    IntStream.Builder edges = IntStream.builder();
    for (int a = 0; a < images.length; a++) {
      for (int edge : graph.edges(images[a])) {
        int b = Arrays.binarySearch(images, whole.pairs().get(edge).b());
        if (b > a) {
          edges.add(edge);
          pairs.add(whole.pairs().get(edge).between(a, b));
        }
      }
    }
    return new Neighbourhood(
        new Input.Matches(
            Arrays.stream(lenses).mapToObj(whole.lenses()::get).toList(),
            Arrays.stream(lenses).mapToObj(whole.lensIds()::get).toList(),
            Arrays.stream(images)
                .mapToObj(whole.images()::get)
                .map(image -> image.withLens(Arrays.binarySearch(lenses, image.lens())))
                .toList(),
            pairs,
            whole.rigs(),
            whole.priors()),
        images,
        edges.build().toArray());
  }

  /** Its cameras, with those of the component placed. */
  CameraSet cameras(Map<Integer, Pose> component) {
    return CameraSet.of(
        scene.images(),
        Arrays.stream(images)
            .mapToObj(image -> component.getOrDefault(image, Pose.UNKNOWN))
            .toList(),
        scene.lenses());
  }
}
