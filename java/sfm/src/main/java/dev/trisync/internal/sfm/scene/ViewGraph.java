package dev.trisync.internal.sfm.scene;

import dev.trisync.internal.DisjointSets;
import dev.trisync.internal.Groups;
import dev.trisync.internal.geometry.PairPose;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;

/**
 * Images, joined by numbered edges. Each edge has a measurement and a weight. A masked edge keeps
 * its number, but joins nothing.
 *
 * @param <E> what is known of a pair
 */
public final class ViewGraph<E> {
  private final List<E> pairs;

  /** Edge e joins the images at 2e and 2e + 1. */
  private final int[] ends;

  private final double[] weights;
  private final BitSet valid;
  private final int[][] neighbours;
  private final int[][] edges;

  private ViewGraph(
      List<E> pairs,
      int[] ends,
      double[] weights,
      BitSet valid,
      int[][] neighbours,
      int[][] edges) {
    this.pairs = pairs;
    this.ends = ends;
    this.weights = weights;
    this.valid = valid;
    this.neighbours = neighbours;
    this.edges = edges;
  }

  public static ViewGraph<PairMatches> of(Input.Matches scene) {
    return of(scene.images().size(), scene.pairs(), PairMatches::a, PairMatches::b);
  }

  public static ViewGraph<PairPose> of(int imageCount, List<PairPose> pairs) {
    return of(imageCount, pairs, PairPose::a, PairPose::b);
  }

  /** With weights of 1. Loops are masked, and so are all but the first of parallel edges. */
  private static <E> ViewGraph<E> of(
      int imageCount, List<E> pairs, ToIntFunction<E> first, ToIntFunction<E> second) {
    int[] ends = new int[2 * pairs.size()];
    Arrays.setAll(ends, end -> (end % 2 == 0 ? first : second).applyAsInt(pairs.get(end / 2)));
    Groups byImage = Groups.of(imageCount, ends);
    int[][] neighbours = new int[imageCount][];
    int[][] edges = new int[imageCount][];
    Arrays.setAll(neighbours, image -> new int[byImage.size(image)]);
    Arrays.setAll(edges, image -> new int[byImage.size(image)]);
    BitSet dropped = new BitSet();
    int[] degrees = new int[imageCount];
    // The images announce themselves to their neighbours in order, which sorts every list.
    for (int end : byImage.items()) {
      int other = ends[end ^ 1];
      int place = degrees[other]++;
      neighbours[other][place] = ends[end];
      edges[other][place] = end / 2;
      if (place > 0 && neighbours[other][place - 1] == ends[end]) {
        dropped.set(end / 2);
      }
    }
    double[] weights = new double[pairs.size()];
    Arrays.fill(weights, 1);
    BitSet all = new BitSet();
    all.set(0, pairs.size());
    return new ViewGraph<>(pairs, ends, weights, all, neighbours, edges).masked(dropped::get);
  }

  /** The same graph with another measurement for each edge. */
  public <F> ViewGraph<F> with(List<F> changed) {
    return new ViewGraph<>(changed, ends, weights, valid, neighbours, edges);
  }

  public <F> ViewGraph<F> map(Function<E, F> change) {
    return with(pairs.stream().map(change).toList());
  }

  public ViewGraph<E> withWeights(double[] changed) {
    return new ViewGraph<>(pairs, ends, changed, valid, neighbours, edges);
  }

  /** With some more edges masked. */
  public ViewGraph<E> masked(IntPredicate unwanted) {
    BitSet kept = (BitSet) valid.clone();
    BitSet touched = new BitSet();
    for (int edge = valid.nextSetBit(0); edge >= 0; edge = valid.nextSetBit(edge + 1)) {
      if (unwanted.test(edge)) {
        kept.clear(edge);
        touched.set(end(edge, 0));
        touched.set(end(edge, 1));
      }
    }
    int[][] keptNeighbours = neighbours.clone();
    int[][] keptEdges = edges.clone();
    for (int image = touched.nextSetBit(0); image >= 0; image = touched.nextSetBit(image + 1)) {
      int[] others = neighbours[image].clone();
      int[] own = edges[image].clone();
      int count = 0;
      for (int place = 0; place < own.length; place++) {
        others[count] = others[place];
        own[count] = own[place];
        count += kept.get(own[place]) ? 1 : 0;
      }
      keptNeighbours[image] = Arrays.copyOf(others, count);
      keptEdges[image] = Arrays.copyOf(own, count);
    }
    return new ViewGraph<>(pairs, ends, weights, kept, keptNeighbours, keptEdges);
  }

  public int imageCount() {
    return neighbours.length;
  }

  /** Masked edges included. */
  public int edgeCount() {
    return pairs.size();
  }

  public IntStream validEdges() {
    return valid.stream();
  }

  /** Whether the same edges are valid as in another mask of this graph. */
  public boolean hasEdgesOf(ViewGraph<?> other) {
    return valid.equals(other.valid);
  }

  public boolean isValid(int edge) {
    return valid.get(edge);
  }

  public E pair(int edge) {
    return pairs.get(edge);
  }

  /** Those of the valid edges. */
  public List<E> pairs() {
    return validEdges().mapToObj(pairs::get).toList();
  }

  public double weight(int edge) {
    return weights[edge];
  }

  /** The sets of images that valid edges connect, the largest first. */
  public List<int[]> components() {
    DisjointSets sets = new DisjointSets(imageCount());
    validEdges().forEach(edge -> sets.join(end(edge, 0), end(edge, 1)));
    Groups members = sets.groups();
    return IntStream.range(0, imageCount())
        .mapToObj(members::of)
        .filter(part -> part.length > 0)
        .sorted(Comparator.comparingInt(part -> -part.length))
        .toList();
  }

  public double totalWeight() {
    return validEdges().mapToDouble(this::weight).sum();
  }

  /** The sum over an image's valid edges. */
  public double weightAt(int image) {
    return Arrays.stream(edges[image]).mapToDouble(this::weight).sum();
  }

  /** The image at end 0 or 1 of an edge. */
  public int end(int edge, int side) {
    return ends[2 * edge + side];
  }

  public int other(int edge, int image) {
    return ends[2 * edge] + ends[2 * edge + 1] - image;
  }

  /** In ascending order. Shared, so not to be changed. */
  public int[] neighbours(int image) {
    return neighbours[image];
  }

  /** The edge to each of the {@link #neighbours}. Shared, so not to be changed. */
  public int[] edges(int image) {
    return edges[image];
  }

  /** The edge between two images, or -1. */
  public int edge(int a, int b) {
    int place = Arrays.binarySearch(neighbours[a], b);
    return place < 0 ? -1 : edges[a][place];
  }
}
