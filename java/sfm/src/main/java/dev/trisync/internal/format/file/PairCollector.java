package dev.trisync.internal.format.file;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.geometry.Vec3;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Gathers relative poses: each pair once, from its smaller camera to its larger. */
public final class PairCollector {
  public static final int BYTES_PER_PAIR = 220;

  private static final Logger LOG = LoggerFactory.getLogger(PairCollector.class);

  private final List<PairPose> pairs = new ArrayList<>();
  private final Set<Long> known = new HashSet<>();
  private final BitSet reversed = new BitSet();
  private long repeats;

  /** Adds {@code x_b = rotation x_a + translation}. A translation of zero stays zero. */
  public void add(int a, int b, Mat3 rotation, Vec3 translation) {
    if (!known.add(PairPose.key(a, b))) {
      repeats++;
      return;
    }

    reversed.set(pairs.size(), a > b);
    pairs.add(PairPose.ordered(a, b, rotation, translation));
  }

  /** The pairs that the file has from the larger camera. */
  public BitSet reversed() {
    return reversed;
  }

  /** The pairs, in the order of the file that they came from. */
  public List<PairPose> finish(Path file) {
    if (repeats > 0) {
      LOG.warn("{}: {} rows repeat an earlier pair and are left out", file, repeats);
    }
    return Collections.unmodifiableList(pairs);
  }
}
