package dev.trisync.internal.sfm.bundle;

import java.util.function.IntPredicate;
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
  public int count() {
    return starts.length - 1;
  }

  public int length(int track) {
    return starts[track + 1] - starts[track];
  }

  public boolean isLine(int track) {
    return track >= pointCount;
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

  /** With each long track dealt into several that span it, and have at most some observations. */
  public Tracks dealt(int longest) {
    Builder dealt = new Builder();
    for (int track = 0; track < count(); track++) {
      int hands = (length(track) + longest - 1) / longest;
      for (int hand = 0; hand < hands; hand++) {
        for (int round = starts[track]; round < starts[track + 1]; round += hands) {
          // Dealt in turn, the frames of a video would fall into classes that share no track.
          int at = round + (hand + (int) ((round * 0x9e37_79b9_7f4a_7c15L) >>> 40)) % hands;
          if (at < starts[track + 1]) {
            dealt.observe(images[at], features[at]);
          }
        }
        dealt.end(isLine(track));
      }
    }
    return dealt.build();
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
