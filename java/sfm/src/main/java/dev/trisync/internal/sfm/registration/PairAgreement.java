package dev.trisync.internal.sfm.registration;

import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Epipolar;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.bundle.Viewpoint;
import dev.trisync.internal.sfm.lens.Projected;
import dev.trisync.internal.sfm.scene.ImageCover;
import dev.trisync.internal.sfm.scene.PairGeometry;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.sfm.scene.SparseModel;
import dev.trisync.internal.sfm.scene.ViewGraph;
import java.util.List;

/** How far placed cameras agree with each pair's matches, from a sample of them. */
public final class PairAgreement {
  private static final int SAMPLE = 16;

  /** The cameras contradict a pair if they fit under this share of its matches. */
  public static final double LEAST = 0.5;

  /** Cameras from triplets, under a lens that is still off, may miss right matches by this much. */
  static final double WIDE_GATE = 16;

  private static final double LEAST_COSINE = 0.9;

  private PairAgreement() {}

  /**
   * For each pair, the share of its point matches that are within some pixels of meeting in front
   * of both cameras. It is 1 for a pair of lines alone, and NaN unless both images are placed.
   */
  public static double[] shares(
      CameraSet cameras, ViewGraph<PairGeometry> graph, double pixels, Workers workers) {
    Viewpoint[] views = cameras.viewpoints();
    double[] shares = new double[graph.edgeCount()];
    workers.forEachInChunks(
        shares.length,
        at -> {
          Viewpoint a = views[graph.end(at, 0)];
          Viewpoint b = views[graph.end(at, 1)];
          shares[at] =
              !(a.pose().isFinite() && b.pose().isFinite())
                  ? Double.NaN
                  : graph.pair(at).isSuspect() && !pointsAlike(graph.pair(at), a, b)
                      ? 0
                      : share(a, b, graph.pair(at).matches(), pixels);
        });
    return shares;
  }

  /** The graph with only the pairs that the cameras fit. */
  static ViewGraph<PairGeometry> agreeing(
      CameraSet cameras, ViewGraph<PairGeometry> graph, double pixels, Workers workers) {
    double[] shares = shares(cameras, graph, pixels, workers);
    return graph.masked(edge -> !(shares[edge] >= LEAST));
  }

  /** The pairs that the cameras contradict. */
  static List<SparseModel.RejectedPair> rejected(
      CameraSet cameras, ViewGraph<PairGeometry> graph, double pixels, Workers workers) {
    double[] shares = shares(cameras, graph, pixels, workers);
    return graph
        .validEdges()
        .filter(edge -> shares[edge] < LEAST)
        .mapToObj(
            edge ->
                new SparseModel.RejectedPair(
                    graph.end(edge, 0),
                    graph.end(edge, 1),
                    graph.pair(edge).matches().count(),
                    shares[edge]))
        .toList();
  }

  /** From far apart, a look-alike's matches would pass for distant points. */
  private static boolean pointsAlike(PairGeometry pair, Viewpoint a, Viewpoint b) {
    Pose own = pair.pose();
    return own != null
        && own.centre().dot(a.pose().toCamera(b.pose().centre()).unit()) > LEAST_COSINE;
  }

  static double share(Viewpoint a, Viewpoint b, PairMatches pair, double pixels) {
    // Most pairs plainly agree, and need no careful sample.
    double plain = share(a, b, pair.sample(SAMPLE / 2), pixels);
    return plain == 1 ? 1 : share(a, b, ImageCover.sample(pair, a.image(), SAMPLE), pixels);
  }

  private static double share(Viewpoint a, Viewpoint b, int[] matches, double pixels) {
    Epipolar geometry = new Epipolar(b.pose().relativeTo(a.pose()));
    double angle = pixels / Math.sqrt(a.focal() * b.focal());
    Projected scratch = new Projected();
    int agreeing = 0;
    for (int at = 0; at < matches.length; at += 2) {
      agreeing +=
          geometry.admits(a.ray(matches[at], scratch), b.ray(matches[at + 1], scratch), angle)
              ? 2
              : 0;
    }
    return matches.length == 0 ? 1 : (double) agreeing / matches.length;
  }
}
