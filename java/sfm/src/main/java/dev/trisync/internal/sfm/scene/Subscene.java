package dev.trisync.internal.sfm.scene;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.IntPredicate;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * One component with the free images near it, as a scene of its own. So the work on a component
 * follows its own size, however many there are.
 *
 * @param numbers the whole scene's number of each image here
 */
public record Subscene(Input.Matches scene, ViewGraph<PairMatches> graph, int[] numbers) {
  /**
   * Collects the images within some steps of a component.
   *
   * @param mates for each image, those of its frame, which come along with it
   */
  public static Subscene around(
      Set<Integer> component,
      int reach,
      Input.Matches whole,
      ViewGraph<PairMatches> graph,
      int[][] mates,
      IntPredicate free) {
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
    return of(reached.stream().mapToInt(Integer::intValue).toArray(), whole, graph);
  }

  private static Subscene of(int[] images, Input.Matches whole, ViewGraph<PairMatches> graph) {
    int[] lenses =
        Arrays.stream(images)
            .map(image -> whole.images().get(image).lens())
            .distinct()
            .sorted()
            .toArray();
    List<PairMatches> pairs = new ArrayList<>();
    DoubleStream.Builder weights = DoubleStream.builder();
    for (int a = 0; a < images.length; a++) {
      for (int edge : graph.edges(images[a])) {
        int b = Arrays.binarySearch(images, graph.end(edge, 1));
        if (b > a) {
          weights.add(graph.weight(edge));
          pairs.add(graph.pair(edge).between(a, b));
        }
      }
    }
    Input.Matches scene =
        new Input.Matches(
            Arrays.stream(lenses).mapToObj(whole.lenses()::get).toList(),
            Arrays.stream(lenses).mapToObj(whole.lensIds()::get).toList(),
            Arrays.stream(images)
                .mapToObj(whole.images()::get)
                .map(image -> image.withLens(Arrays.binarySearch(lenses, image.lens())))
                .toList(),
            pairs,
            whole.rigs(),
            whole.priors());
    return new Subscene(scene, ViewGraph.of(scene).withWeights(weights.build().toArray()), images);
  }
}
