package dev.trisync.internal.sfm.pairs;

import dev.trisync.internal.Places;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.sfm.scene.ViewGraph;

/**
 * How wrong each pair's rotation is, from the triangles that it is in. A triangle's rotations
 * should compose to the identity; if its other two edges are right, its error is this edge's. Which
 * those are is found by reweighting (Lerman and Shi's cycle-edge message passing).
 */
public final class Cycles {
  /**
   * A graph of more triangles than this gives fewer to each pair of a camera that has very many.
   */
  private static final int AFFORDABLE_CYCLES = 2_400_000;

  private static final int CYCLES_PER_CAMERA = 2400;

  private static final int LEAST_CYCLES = 8;
  private static final int MOST_CYCLES = 24;
  private static final int MOST_PROBES = 400;
  private static final int ROUNDS = 6;

  private final ViewGraph<PairPose> graph;

  /** Each edge's quaternion, from its smaller camera to its larger. */
  private final double[] quaternions;

  private Cycles(ViewGraph<PairPose> given, Workers workers) {
    graph = given;
    quaternions = new double[4 * given.edgeCount()];
    workers.forEachInChunks(
        given.edgeCount(),
        edge -> {
          PairPose pair = given.pair(edge);
          Mat3 rotation = pair.pose().rotation();
          System.arraycopy(
              Rotations.toQuaternion(pair.a() < pair.b() ? rotation : rotation.transpose()),
              0,
              quaternions,
              4 * edge,
              4);
        });
  }

  /** Each pair's estimated error in radians, or NaN if it is in no triangle. */
  public static double[] errors(ViewGraph<PairPose> given, Workers workers) {
    Cycles cycles = new Cycles(given, workers);
    Fan[] fans = new Fan[given.imageCount()];
    workers.forEachWith(
        fans.length,
        () -> Places.table(fans.length, new int[0]),
        (edgeTo, a) -> fans[a] = cycles.new Fan(a, edgeTo));
    double[] errors = new double[given.edgeCount()];
    float[] trust = new float[errors.length];
    for (int round = 0; round < ROUNDS; round++) {
      double sharpness = Math.pow(2, round);
      // An edge whose probes found no triangle has no error, and is no witness.
      workers.forEachInChunks(
          errors.length,
          edge ->
              trust[edge] =
                  Double.isNaN(errors[edge])
                      ? 0
                      : (float) Math.max(Float.MIN_NORMAL, Math.exp(-sharpness * errors[edge])));
      workers.forEachInChunks(fans.length, a -> fans[a].estimate(trust, errors));
    }
    return errors;
  }

  /** The triangles of the edges from one camera to those that have fewer neighbours. */
  private final class Fan {
    private final int[] edges;

    /** Where each edge's triangles end. */
    private final int[] ends;

    /** The other two edges of each triangle, and its error. */
    private final int[] others;

    private final float[] angles;

    /** The table of each camera's edge to a is lent with -1 throughout, and given back so. */
    Fan(int a, int[] edgeTo) {
      int[] neighbours = graph.neighbours(a);
      int[] own = new int[neighbours.length];
      int count = 0;
      int room = 0;
      for (int place = 0; place < neighbours.length; place++) {
        int b = neighbours[place];
        edgeTo[b] = graph.edges(a)[place];
        int lead = neighbours.length - graph.neighbours(b).length;
        if (lead > 0 || (lead == 0 && a < b)) {
          own[count++] = b;
          room += wanted(b);
        }
      }
      edges = new int[count];
      ends = new int[count];
      others = new int[2 * room];
      angles = new float[room];
      for (int at = 0; at < count; at++) {
        edges[at] = edgeTo[own[at]];
        ends[at] = sample(a, own[at], edgeTo, at == 0 ? 0 : ends[at - 1]);
      }
      for (int b : neighbours) {
        edgeTo[b] = -1;
      }
    }

    private int wanted(int b) {
      int degree = graph.neighbours(b).length;
      int affordable =
          Math.max(CYCLES_PER_CAMERA / degree, AFFORDABLE_CYCLES / (quaternions.length / 4));
      return Math.min(degree, Math.max(LEAST_CYCLES, Math.min(MOST_CYCLES, affordable)));
    }

    /** Walks b's neighbours in strides, so that the work for an edge is bounded. */
    private int sample(int a, int b, int[] edgeTo, int start) {
      int[] neighbours = graph.neighbours(b);
      int[] onward = graph.edges(b);
      int end = start;
      int most = start + wanted(b);
      int stride = Math.max(1, 32771 % neighbours.length); // A prime, so no neighbour repeats.
      for (int probes = Math.min(MOST_PROBES, neighbours.length), place = a % neighbours.length;
          probes > 0 && end < most;
          probes--) {
        place += place + stride < neighbours.length ? stride : stride - neighbours.length;
        int c = neighbours[place];
        if (edgeTo[c] >= 0) {
          others[2 * end] = onward[place];
          others[2 * end + 1] = edgeTo[c];
          angles[end++] =
              angle(
                  4 * edgeTo[b],
                  a < b ? 1 : -1,
                  4 * onward[place],
                  b < c ? 1 : -1,
                  4 * edgeTo[c],
                  c < a ? 1 : -1);
        }
      }
      return end;
    }

    void estimate(float[] trust, double[] errors) {
      for (int edge = 0, at = 0; edge < edges.length; edge++) {
        double sum = 0;
        double total = 0;
        for (; at < ends[edge]; at++) {
          double weight = (double) trust[others[2 * at]] * trust[others[2 * at + 1]];
          sum += weight * angles[at];
          total += weight;
        }
        errors[edges[edge]] = sum / total;
      }
    }
  }

  /**
   * About the angle of three quaternions in a row, from the real part of their quaternions'
   * product. A rotation is inverted by the sign of its real part, which changes no more than the
   * product's sign.
   */
  private float angle(int u, int firstSign, int v, int secondSign, int w, int thirdSign) {
    double first = firstSign * quaternions[u];
    double second = secondSign * quaternions[v];
    double real =
        thirdSign
            * quaternions[w]
            * (second * first
                - quaternions[v + 1] * quaternions[u + 1]
                - quaternions[v + 2] * quaternions[u + 2]
                - quaternions[v + 3] * quaternions[u + 3]);
    for (int axis = 1, next = 2, last = 3; axis <= 3; next = last, last = axis++) {
      real -=
          quaternions[w + axis]
              * (second * quaternions[u + axis]
                  + first * quaternions[v + axis]
                  + quaternions[v + next] * quaternions[u + last]
                  - quaternions[v + last] * quaternions[u + next]);
    }
    return (float) Math.sqrt(8 * Math.max(0, 1 - Math.abs(real)));
  }
}
