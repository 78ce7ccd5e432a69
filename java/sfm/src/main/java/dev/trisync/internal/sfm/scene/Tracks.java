package dev.trisync.internal.sfm.scene;

import dev.trisync.internal.Groups;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.ddogleg.struct.DogArray_I32;

/**
 * The observations of some landmarks, in compressed rows: points first, then lines. A track has at
 * most one observation in an image.
 *
 * @param starts a track's observations run from its start to that of the next
 * @param images of each observation, ascending within a track
 * @param features each observation's keypoint or segment, within its image
 */
public record Tracks(int pointCount, int[] starts, int[] images, int[] features) {
  /**
   * No third view can expose a wrong match, so tracks of two serve only where others are scarce.
   */
  private static final int TWO_VIEW_OBSERVATIONS = 100;

  private static final int LONG = 5;

  public int count() {
    return starts.length - 1;
  }

  public int length(int track) {
    return starts[track + 1] - starts[track];
  }

  public boolean isLine(int track) {
    return track >= pointCount;
  }

  /** In the order of their first observations, which does not depend on how they were joined. */
  Tracks sorted() {
    Builder sorted = new Builder();
    IntStream.range(0, count())
        .boxed()
        .sorted(
            Comparator.comparingLong(
                track ->
                    (isLine(track) ? 1L << 62 : 0)
                        | (long) images[starts[track]] << 31
                        | features[starts[track]]))
        .forEach(track -> sorted.addAll(this, track));
    return sorted.build();
  }

  /** For each image, how many tracks of three or more views it is in. */
  public int[] confirmedObservations(int imageCount) {
    int[] counts = new int[imageCount];
    for (int track = 0; track < count(); track++) {
      for (int at = starts[track]; at < starts[track + 1] && length(track) > 2; at++) {
        counts[images[at]]++;
      }
    }
    return counts;
  }

  /** Some of the tracks, in their order. */
  public Tracks select(IntPredicate wanted) {
    Builder chosen = new Builder();
    for (int track = 0; track < count(); track++) {
      if (wanted.test(track)) {
        chosen.addAll(this, track);
      }
    }
    return chosen.build();
  }

  /**
   * The longest tracks, until every image has some number of observations.
   *
   * @param longest longer tracks are split into several. A track costs the square of its length,
   *     but a dozen views that span it fix its point nearly as well as all of them
   * @param partOf for each image. All tracks between two parts are taken, as they are all that
   *     holds those together
   */
  public Tracks subsampled(int[] partOf, int wanted, int longest) {
    Tracks tracks = split(longest);
    int[] rank = new int[tracks.count()];
    Arrays.setAll(rank, track -> LONG - Math.min(LONG, tracks.length(track)));
    Groups byLength = Groups.of(LONG, rank);
    int[] observations = new int[partOf.length];
    BitSet chosen = new BitSet();
    for (int key = 0; key < LONG; key++) {
      int size = byLength.size(key);
      for (int at = 0; at < size; at++) {
        // Keypoints often come sorted by row or by scale, so they are taken in scattered order.
        int track = byLength.items()[byLength.starts()[key] + (int) (at * 2_147_483_647L % size)];
        chosen.set(
            track,
            tracks.take(
                track,
                partOf,
                observations,
                tracks.length(track) > 2 ? wanted : TWO_VIEW_OBSERVATIONS));
      }
    }
    return tracks.select(chosen::get);
  }

  private boolean take(int track, int[] partOf, int[] observations, int wanted) {
    boolean needed = false;
    for (int at = starts[track]; at < starts[track + 1]; at++) {
      needed |=
          observations[images[at]] < wanted || partOf[images[at]] != partOf[images[starts[track]]];
    }
    for (int at = starts[track]; at < starts[track + 1] && needed; at++) {
      observations[images[at]]++;
    }
    return needed;
  }

  /** With each long track split into several that span it, and have at most some observations. */
  public Tracks split(int longest) {
    Builder split = new Builder();
    for (int track = 0; track < count(); track++) {
      int parts = (length(track) + longest - 1) / longest;
      for (int part = 0; part < parts; part++) {
        for (int round = starts[track]; round < starts[track + 1]; round += parts) {
          // Taken in turn, the frames of a video would fall into classes that share no
          // track.
          int at = round + (part + (int) ((round * 0x9e37_79b9_7f4a_7c15L) >>> 40)) % parts;
          if (at < starts[track + 1]) {
            split.observe(images[at], features[at]);
          }
        }
        split.end(isLine(track));
      }
    }
    return split.build();
  }

  /** Collects tracks, one observation at a time. */
  public static final class Builder {
    private final DogArray_I32 starts = DogArray_I32.zeros(1);
    private final DogArray_I32 images = new DogArray_I32();
    private final DogArray_I32 features = new DogArray_I32();
    private int pointCount;

    public void observe(int image, int feature) {
      images.add(image);
      features.add(feature);
    }

    /** Ends a track. No point may follow a line. */
    public void end(boolean line) {
      starts.add(images.size);
      pointCount += line ? 0 : 1;
    }

    /** Forgets the observations since the last track. */
    public void discard() {
      images.size = starts.getTail();
      features.size = images.size;
    }

    /** Adds a whole track of others. */
    public void addAll(Tracks others, int track) {
      for (int at = others.starts[track]; at < others.starts[track + 1]; at++) {
        observe(others.images[at], others.features[at]);
      }
      end(others.isLine(track));
    }

    public Tracks build() {
      return new Tracks(pointCount, starts.toArray(), images.toArray(), features.toArray());
    }
  }
}
