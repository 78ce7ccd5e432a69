package dev.trisync.internal.sfm.scene;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.DoubleStream;

/**
 * One component with the free images near it, as a scene of its own. So the work on a component
 * follows its own size, however many there are.
 *
 * @param numbers the whole scene's number of each image here
 */
public record Subscene(Input.Matches scene, ViewGraph<PairGeometry> graph, int[] numbers) {
  /** Of some images, in ascending order. */
  public static Subscene of(int[] images, Input.Matches whole, ViewGraph<PairGeometry> graph) {
    List<PairGeometry> pairs = new ArrayList<>();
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
    Input.Matches scene = whole.among(images, pairs.stream().map(PairGeometry::matches).toList());
    return new Subscene(
        scene, ViewGraph.of(scene).with(pairs).withWeights(weights.build().toArray()), images);
  }
}
