package dev.trisync.internal.sfm.scene;

import dev.trisync.internal.Groups;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.function.ObjIntConsumer;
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

  /** What a step makes of each of some items, in their order. */
  public static Tracks of(int count, ObjIntConsumer<Builder> step, Workers workers) {
    return concat(
        workers.mapRanges(
            count,
            (from, to) -> {
              Builder part = new Builder();
              for (int item = from; item < to; item++) {
                step.accept(part, item);
              }
              return part.build();
            }),
        workers);
  }

  /** One after the other. No point may follow a line. */
  public static Tracks concat(List<Tracks> parts, Workers workers) {
    int[] firstTracks = new int[parts.size() + 1];
    int[] firsts = new int[parts.size() + 1];
    for (int part = 0; part < parts.size(); part++) {
      firstTracks[part + 1] = firstTracks[part] + parts.get(part).count();
      firsts[part + 1] = firsts[part] + parts.get(part).images.length;
    }
    Tracks all =
        new Tracks(
            parts.stream().mapToInt(Tracks::pointCount).sum(),
            new int[firstTracks[parts.size()] + 1],
            new int[firsts[parts.size()]],
            new int[firsts[parts.size()]]);
    workers.forEachInChunks(
        parts.size(),
        part -> {
          Tracks own = parts.get(part);
          for (int track = 1; track <= own.count(); track++) {
            all.starts[firstTracks[part] + track] = firsts[part] + own.starts[track];
          }
          System.arraycopy(own.images, 0, all.images, firsts[part], own.images.length);
          System.arraycopy(own.features, 0, all.features, firsts[part], own.features.length);
        });
    return all;
  }

  /** Whether any of a track's images passes a test. */
  public boolean isSeenBy(int track, IntPredicate test) {
    for (int at = starts[track]; at < starts[track + 1]; at++) {
      if (test.test(images[at])) {
        return true;
      }
    }
    return false;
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
  public Tracks select(IntPredicate wanted, Workers workers) {
    return of(
        count(),
        (chosen, track) -> {
          if (wanted.test(track)) {
            chosen.addAll(this, track);
          }
        },
        workers);
  }

  /**
   * The tracks that are among some number of the longest in any of their images.
   *
   * @param longest longer tracks are split into several. A track costs the square of its length,
   *     but a dozen views that span it fix its point nearly as well as all of them
   * @param partOf for each image. All tracks between two parts are taken, as they are all that
   *     holds those together
   */
  public Tracks subsampled(int[] partOf, int wanted, int longest, Workers workers) {
    Tracks tracks = of(count(), (parts, track) -> split(track, longest, parts), workers);
    int[] turnOf = tracks.turns(workers);
    int[] turns = new int[tracks.images.length];
    workers.forEachRange(
        tracks.count(),
        (from, to) -> {
          for (int track = from; track < to; track++) {
            Arrays.fill(turns, tracks.starts[track], tracks.starts[track + 1], turnOf[track]);
          }
        });
    Groups byImage = Groups.of(partOf.length, tracks.images, workers);
    double[] lastTurns = new double[partOf.length];
    double[] lastTwoViewTurns = new double[partOf.length];
    workers.forEachInChunks(
        partOf.length,
        image -> {
          double[] own = new double[byImage.size(image)];
          for (int at = 0; at < own.length; at++) {
            own[at] = turns[byImage.items()[byImage.starts()[image] + at]];
          }
          lastTurns[image] = Quantiles.smallest(own, wanted);
          lastTwoViewTurns[image] = Quantiles.smallest(own, TWO_VIEW_OBSERVATIONS);
        });
    return tracks.select(
        track ->
            tracks.isNeeded(
                track,
                turnOf[track],
                partOf,
                tracks.length(track) > 2 ? lastTurns : lastTwoViewTurns),
        workers);
  }

  /**
   * Long tracks go first. Keypoints often come sorted by row or by scale, so the order is otherwise
   * scattered.
   */
  private int[] turns(Workers workers) {
    int[] turns = new int[count()];
    workers.forEachInChunks(
        turns.length, track -> turns[track] = LONG - Math.min(LONG, length(track)));
    Groups byLength = Groups.of(LONG, turns, workers);
    for (int key = 0; key < LONG; key++) {
      int first = byLength.starts()[key];
      int size = byLength.size(key);
      workers.forEachInChunks(
          size,
          at -> turns[byLength.items()[first + (int) (at * 2_147_483_647L % size)]] = first + at);
    }
    return turns;
  }

  private boolean isNeeded(int track, int turn, int[] partOf, double[] lastTurns) {
    boolean needed = false;
    for (int at = starts[track]; at < starts[track + 1]; at++) {
      needed |=
          turn <= lastTurns[images[at]] || partOf[images[at]] != partOf[images[starts[track]]];
    }
    return needed;
  }

  /** Splits a long track into several that span it, and have at most some observations. */
  private void split(int track, int longest, Builder split) {
    int parts = (length(track) + longest - 1) / longest;
    if (parts == 1) {
      split.addAll(this, track);
      return;
    }
    for (int part = 0; part < parts; part++) {
      for (int round = starts[track]; round < starts[track + 1]; round += parts) {
        // Taken in turn, the frames of a video would fall into classes that share no track.
        int at = round + (part + (int) ((round * 0x9e37_79b9_7f4a_7c15L) >>> 40)) % parts;
        if (at < starts[track + 1]) {
          split.observe(images[at], features[at]);
        }
      }
      split.end(isLine(track));
    }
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
      images.addAll(others.images, others.starts[track], others.starts[track + 1]);
      features.addAll(others.features, others.starts[track], others.starts[track + 1]);
      end(others.isLine(track));
    }

    public Tracks build() {
      return new Tracks(pointCount, starts.toArray(), images.toArray(), features.toArray());
    }
  }
}
