package dev.trisync.internal.sfm.pairs;

import dev.trisync.internal.geometry.PairPose;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** Pair poses with their graph, in which each two distinct cameras have at most one. */
public record PairGraph(List<PairPose> pairs, ViewGraph graph) {
  /** Of several measurements of one pair, the first is kept. */
  public static PairGraph of(int cameraCount, List<PairPose> pairs) {
    ViewGraph graph =
        new ViewGraph(
            cameraCount, pairs.size(), edge -> pairs.get(edge).a(), edge -> pairs.get(edge).b());
    if (graph.isSimple()) {
      return new PairGraph(pairs, graph);
    }
    Set<Long> seen = new HashSet<>();
    return of(
        cameraCount,
        pairs.stream()
            .filter(pair -> pair.a() != pair.b() && seen.add(PairPose.key(pair.a(), pair.b())))
            .toList());
  }

  /** With each pair replaced by another of the same cameras, or dropped where that is null. */
  public PairGraph replaced(IntFunction<@Nullable PairPose> replacement) {
    List<PairPose> kept = new ArrayList<>(pairs.size());
    int[] numbers = new int[pairs.size()];
    for (int edge = 0; edge < numbers.length; edge++) {
      PairPose pair = replacement.apply(edge);
      numbers[edge] = pair == null ? -1 : kept.size();
      if (pair != null) {
        kept.add(pair);
      }
    }
    return new PairGraph(kept, graph.renumbered(numbers));
  }
}
