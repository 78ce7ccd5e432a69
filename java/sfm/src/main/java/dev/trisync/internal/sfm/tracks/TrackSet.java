package dev.trisync.internal.sfm.tracks;

import dev.trisync.internal.Groups;
import dev.trisync.internal.Workers;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.bundle.Tracks;
import dev.trisync.internal.sfm.scene.PairMatches;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The tracks of the pairs that the cameras agree with. They are joined anew only if those change.
 */
public final class TrackSet {
  /** Cameras from triplets, under a lens that is still off, may miss right matches by this much. */
  public static final double AGREEMENT_PIXELS = 16;

  public static final double LEAST_AGREEMENT = 0.5;

  /** Fewer matches than this share of those in use are not worth joining anew. */
  private static final double LEAST_CHANGE = 0.002;

  /**
   * No third view can expose a wrong match, so tracks of two serve only where others are scarce.
   */
  private static final int TWO_VIEW_OBSERVATIONS = 100;

  private static final int LONG = 5;

  private final List<PairMatches> pairs;
  private final Workers workers;
  private BitSet admitted = new BitSet();
  private Tracks tracks = new Tracks.Builder().build();

  public TrackSet(List<PairMatches> pairs, Workers workers) {
    this.pairs = pairs;
    this.workers = workers;
  }

  /**
   * Admits the pairs that agree with the cameras.
   *
   * @param moved whether any image is new or has been moved, so that even a few pairs matter
   */
  public void update(CameraSet cameras, boolean moved) {
    double[] shares = PairAgreement.shares(cameras, pairs, AGREEMENT_PIXELS, workers);
    BitSet agreeing = new BitSet();
    IntStream.range(0, shares.length)
        .filter(pair -> shares[pair] >= LEAST_AGREEMENT)
        .forEach(agreeing::set);
    BitSet changed = (BitSet) agreeing.clone();
    changed.xor(admitted);
    if (matches(changed) > (moved ? 0 : LEAST_CHANGE * matches(admitted))) {
      admitted = agreeing;
      tracks =
          TrackJoiner.join(
              cameras.images(), agreeing.stream().mapToObj(pairs::get).toList(), workers);
    }
  }

  private double matches(BitSet chosen) {
    return chosen.stream()
        .mapToDouble(pair -> pairs.get(pair).points().length + pairs.get(pair).lines().length)
        .sum();
  }

  public Tracks all() {
    return tracks;
  }

  /**
   * The longest tracks, until every image has some number of observations.
   *
   * @param longest longer tracks are dealt into several. A track costs the square of its length,
   *     but a dozen views that span it fix its point nearly as well as all of them
   */
  public Tracks spread(int imageCount, int wanted, int longest) {
    return spread(tracks.dealt(longest), imageCount, wanted);
  }

  private static Tracks spread(Tracks tracks, int imageCount, int wanted) {
    int[] rank = new int[tracks.count()];
    Arrays.setAll(rank, track -> LONG - Math.min(LONG, tracks.length(track)));
    Groups byLength = Groups.of(LONG, rank);
    int[] observations = new int[imageCount];
    BitSet chosen = new BitSet();
    for (int key = 0; key < LONG; key++) {
      int size = byLength.size(key);
      for (int turn = 0; turn < size; turn++) {
        // Keypoints often come sorted by row or by scale, so they are taken in scattered order.
        int track = byLength.items()[byLength.starts()[key] + (int) (turn * 2_147_483_647L % size)];
        chosen.set(
            track,
            take(
                tracks,
                track,
                observations,
                tracks.length(track) > 2 ? wanted : TWO_VIEW_OBSERVATIONS));
      }
    }
    return tracks.select(chosen::get);
  }

  private static boolean take(Tracks tracks, int track, int[] observations, int wanted) {
    boolean needed = false;
    for (int at = tracks.starts()[track]; at < tracks.starts()[track + 1]; at++) {
      needed |= observations[tracks.images()[at]] < wanted;
    }
    for (int at = tracks.starts()[track]; at < tracks.starts()[track + 1] && needed; at++) {
      observations[tracks.images()[at]]++;
    }
    return needed;
  }
}
