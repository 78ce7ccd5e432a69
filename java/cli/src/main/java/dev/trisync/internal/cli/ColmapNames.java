package dev.trisync.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.Objects;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.regex.Pattern;
import org.apache.commons.text.similarity.LevenshteinDistance;

/** The names of the options that the mappers of COLMAP and glomap have, in any version. */
final class ColmapNames {
  private static final Pattern SECTION =
      Pattern.compile(
          "--((Global)?Mapper|ViewGraphCalib|RelPoseEstimation|RotationEstimator|TrackEstablishment|GlobalPositioning|BundleAdjustment|Triangulation|Thresholds)\\.(?=\\w+$)");

  private ColmapNames() {}

  /** Read on first use, as most command lines have no such option. */
  private static final class Known {
    static final SortedSet<String> FLAGS = read();

    /** Each line has a section, or a dash for none, and then some names. */
    private static SortedSet<String> read() {
      SortedSet<String> flags = new TreeSet<>();
      try (InputStream in =
          Objects.requireNonNull(ColmapNames.class.getResourceAsStream("colmap-options.txt"))) {
        new String(in.readAllBytes(), UTF_8)
            .lines()
            .map(line -> line.split(" ", -1))
            .forEach(
                words ->
                    Arrays.stream(words)
                        .skip(1)
                        .forEach(
                            name ->
                                flags.add(
                                    "--" + (words[0].equals("-") ? "" : words[0] + ".") + name)));
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
      return flags;
    }
  }

  static boolean isOption(String flag) {
    return Known.FLAGS.contains(flag);
  }

  /** A later version may add to a section. */
  static boolean couldBeOption(String flag) {
    return SECTION.matcher(flag).lookingAt() || isOption(flag);
  }

  static String withoutSection(String flag) {
    return flag.substring(Math.max("--".length(), flag.indexOf('.') + 1));
  }

  static String nearest(String flag) {
    return Collections.min(
        Known.FLAGS,
        Comparator.comparingInt(
            known -> LevenshteinDistance.getDefaultInstance().apply(known, flag)));
  }
}
