package dev.trisync.internal.sfm.scene;

import dev.trisync.internal.DisjointSets;
import dev.trisync.internal.Groups;
import dev.trisync.internal.Workers;
import java.util.Arrays;

/**
 * Tracks that remember the matches that joined them, so that pairs can be masked without joining
 * again.
 *
 * @param links for each observation, the edge of one of its track's matches. Together they span the
 *     track; its first has -1
 */
public record JoinedTracks(Tracks all, int[] links) {
  /** The pieces into which the tracks fall without the masked edges. A line needs three views. */
  public Tracks within(ViewGraph<?> graph, Workers workers) {
    return Tracks.of(
        all.count(),
        (pieces, track) -> {
          int end = all.starts()[track + 1];
          int whole = all.starts()[track] + 1;
          while (whole < end && graph.isValid(links[whole])) {
            whole++;
          }
          if (whole == end) {
            pieces.addAll(all, track);
          } else {
            split(track, graph, pieces);
          }
        },
        workers);
  }

  private void split(int track, ViewGraph<?> graph, Tracks.Builder pieces) {
    int first = all.starts()[track];
    int end = all.starts()[track + 1];
    DisjointSets sets = new DisjointSets(end - first);
    for (int at = first + 1; at < end; at++) {
      if (graph.isValid(links[at])) {
        sets.join(
            Arrays.binarySearch(all.images(), first, end, graph.end(links[at], 0)) - first,
            Arrays.binarySearch(all.images(), first, end, graph.end(links[at], 1)) - first);
      }
    }
    Groups members = sets.groups();
    for (int root = 0; root < end - first; root++) {
      if (members.size(root) >= (all.isLine(track) ? 3 : 2)) {
        for (int at : members.of(root)) {
          pieces.observe(all.images()[first + at], all.features()[first + at]);
        }
        pieces.end(all.isLine(track));
      }
    }
  }
}
