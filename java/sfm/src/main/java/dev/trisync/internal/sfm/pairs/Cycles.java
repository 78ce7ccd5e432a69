package dev.trisync.internal.sfm.pairs;

import dev.trisync.internal.Places;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import java.util.Arrays;
import java.util.List;

/**
 * How wrong each pair's rotation is, from the triangles that it is in. A triangle's rotations
 * should compose to the identity; if its other two edges are right, its error is this edge's. Which
 * those are is found by reweighting (Lerman and Shi's cycle-edge message passing).
 */
public final class Cycles {
  private static final int MOST_CYCLES = 24;

  private static final int MOST_PROBES = 400;
  private static final int ROUNDS = 6;

  /** The triangles of one edge: the other two edges of each, and its error in radians. */
  private record Triangles(int[] others, float[] errors) {}

  private Cycles() {}

  /** Each pair's estimated error in radians, or NaN if it is in no triangle. */
  public static double[] errors(ViewGraph graph, List<PairPose> pairs, Workers workers) {
    double[] turns = new double[4 * pairs.size()];
    workers.forEachInChunks(
        pairs.size(),
        edge -> {
          PairPose pair = pairs.get(edge);
          Mat3 turn = pair.pose().rotation();
          System.arraycopy(
              Rotations.toQuaternion(pair.a() < pair.b() ? turn : turn.transpose()),
              0,
              turns,
              4 * edge,
              4);
        });
    Triangles[] cycles = new Triangles[pairs.size()];
    workers.forEachWith(
        graph.cameraCount(),
        () -> Places.table(graph.cameraCount(), new int[0]),
        (edgeTo, a) -> {
          for (int place = 0; place < graph.edges(a).length; place++) {
            edgeTo[graph.neighbours(a)[place]] = graph.edges(a)[place];
          }
          for (int b : graph.neighbours(a)) {
            int lead = graph.neighbours(a).length - graph.neighbours(b).length;
            if (lead > 0 || (lead == 0 && a < b)) {
              cycles[edgeTo[b]] = sample(graph, turns, a, b, edgeTo);
            }
          }
          Arrays.stream(graph.neighbours(a)).forEach(b -> edgeTo[b] = -1);
        });
    double[] errors = new double[pairs.size()];
    for (int round = 0; round < ROUNDS; round++) {
      double sharpness = Math.pow(2, round);
      double[] trust = Arrays.stream(errors).map(error -> Math.exp(-sharpness * error)).toArray();
      workers.forEachInChunks(
          errors.length,
          edge -> {
            double sum = 0;
            double total = 0;
            for (int at = 0; at < cycles[edge].errors().length; at++) {
              double weight =
                  trust[cycles[edge].others()[2 * at]] * trust[cycles[edge].others()[2 * at + 1]];
              // An edge whose probes found no triangle has no error, and is no witness.
              sum += weight > 0 ? weight * cycles[edge].errors()[at] : 0;
              total += weight > 0 ? weight : 0;
            }
            errors[edge] = sum / total;
          });
    }
    return errors;
  }

  /** Walks b's neighbours in strides, so that the work for an edge is bounded. */
  private static Triangles sample(ViewGraph graph, double[] turns, int a, int b, int[] edgeTo) {
    int[] neighbours = graph.neighbours(b);
    int[] others = new int[2 * MOST_CYCLES];
    float[] errors = new float[MOST_CYCLES];
    int count = 0;

    int stride = 32771 % neighbours.length; // A prime beyond any degree, so no neighbour repeats.
    for (int probe = 0, place = a % neighbours.length;
        probe < Math.min(MOST_PROBES, neighbours.length) && count < MOST_CYCLES;
        probe++) {
      place += place + stride < neighbours.length ? stride : stride - neighbours.length;
      int c = neighbours[place];
      if (edgeTo[c] >= 0) {
        others[2 * count] = graph.edges(b)[place];
        others[2 * count + 1] = edgeTo[c];
        errors[count++] =
            angle(turns, edgeTo[b], a < b, graph.edges(b)[place], b < c, edgeTo[c], c < a);
      }
    }
    return new Triangles(Arrays.copyOf(others, 2 * count), Arrays.copyOf(errors, count));
  }

  /** About the angle of three turns in a row, from the real part of their quaternions' product. */
  private static float angle(
      double[] turns,
      int first,
      boolean firstForward,
      int second,
      boolean secondForward,
      int third,
      boolean thirdForward) {
    Vec3 u = Vec3.of(turns, 4 * first + 1).times(firstForward ? 1 : -1);
    Vec3 v = Vec3.of(turns, 4 * second + 1).times(secondForward ? 1 : -1);
    Vec3 w = Vec3.of(turns, 4 * third + 1).times(thirdForward ? 1 : -1);
    double real =
        turns[4 * third] * (turns[4 * second] * turns[4 * first] - v.dot(u))
            - turns[4 * second] * w.dot(u)
            - turns[4 * first] * w.dot(v)
            - w.dot(v.cross(u));
    return (float) Math.sqrt(8 * Math.max(0, 1 - Math.abs(real)));
  }
}
