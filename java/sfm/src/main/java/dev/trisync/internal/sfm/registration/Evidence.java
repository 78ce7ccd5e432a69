package dev.trisync.internal.sfm.registration;

import dev.trisync.internal.Workers;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.scene.JoinedTracks;
import dev.trisync.internal.sfm.scene.PairGeometry;
import dev.trisync.internal.sfm.scene.TrackJoiner;
import dev.trisync.internal.sfm.scene.Tracks;
import dev.trisync.internal.sfm.scene.ViewGraph;
import java.util.BitSet;

/**
 * The pairs and the tracks that a model's cameras agree with. Tracks are joined once, and then only
 * masked.
 */
final class Evidence {
  private final Workers workers;
  private final JoinedTracks joined;
  private ViewGraph<PairGeometry> pairs;
  private ViewGraph<PairGeometry> agreeing;
  private Tracks tracks;

  Evidence(ViewGraph<PairGeometry> pairs, CameraSet start, Workers workers) {
    this.pairs = pairs;
    this.workers = workers;
    agreeing = agreeingWith(start, pairs, workers);
    joined =
        TrackJoiner.join(
            start.images(), pairs.map(PairGeometry::matches), agreeing::isValid, workers);
    tracks = joined.within(agreeing, workers);
  }

  private static ViewGraph<PairGeometry> agreeingWith(
      CameraSet cameras, ViewGraph<PairGeometry> pairs, Workers workers) {
    return PairAgreement.agreeing(cameras, pairs, PairAgreement.WIDE_GATE, workers);
  }

  /** All but those that were refused for good. */
  ViewGraph<PairGeometry> pairs() {
    return pairs;
  }

  /** The pairs that may bring images into a model. */
  ViewGraph<PairGeometry> joining() {
    return pairs.masked(edge -> pairs.pair(edge).isSuspect());
  }

  ViewGraph<PairGeometry> agreeing() {
    return agreeing;
  }

  Tracks tracks() {
    return tracks;
  }

  /** The tracks that other cameras would agree with. */
  Tracks tracksOf(CameraSet cameras) {
    return joined.within(agreeingWith(cameras, pairs, workers), workers);
  }

  void refuse(BitSet edges) {
    pairs = pairs.masked(edges::get);
  }

  void judgeBy(CameraSet cameras) {
    ViewGraph<PairGeometry> now = agreeingWith(cameras, pairs, workers);
    if (!now.hasEdgesOf(agreeing)) {
      agreeing = now;
      tracks = joined.within(now, workers);
    }
  }
}
