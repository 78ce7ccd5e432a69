package dev.trisync.internal.cuda;

import java.util.List;
import java.util.stream.IntStream;

/** The Segments of equations.cuh: lists that are cut into parts of at most some length. */
record Segments(int[] starts, int[] furtherStarts, int[] listOf, int longest) {
  static Segments of(int[] starts, int longest) {
    int[] furtherStarts = new int[starts.length];
    IntStream.Builder listOf = IntStream.builder();
    for (int list = 0; list < starts.length - 1; list++) {
      int further = Math.max(0, starts[list + 1] - starts[list] - 1) / longest;
      furtherStarts[list + 1] = furtherStarts[list] + further;
      for (int part = 0; part < further; part++) {
        listOf.add(list);
      }
    }
    return new Segments(starts, furtherStarts, listOf.build().toArray(), longest);
  }

  int count() {
    return starts.length - 1 + listOf.length;
  }

  List<?> struct(Uploads inputs) {
    return List.of(
        inputs.of(starts),
        inputs.of(furtherStarts),
        inputs.of(listOf),
        starts.length - 1,
        count(),
        longest);
  }
}
