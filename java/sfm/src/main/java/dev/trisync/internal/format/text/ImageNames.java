package dev.trisync.internal.format.text;

import dev.trisync.internal.format.file.FileFailures;
import java.nio.file.Path;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds the images that a file names, however it spells their paths. */
public final class ImageNames {
  private static final Logger LOG = LoggerFactory.getLogger(ImageNames.class);
  private static final int AMBIGUOUS = -2;

  private final Map<String, Integer> exact = new HashMap<>();
  private final Map<String, Integer> whole = new HashMap<>();

  /** By each end of a path, with and without its extension. */
  private final Map<String, Integer> partial = new HashMap<>();

  private final Path file;
  private final List<String> unknown = new ArrayList<>();
  private int found;

  public ImageNames(List<String> names, Path file) {
    this.file = file;
    for (int image = 0; image < names.size(); image++) {
      exact.put(names.get(image), image);
      String name = folded(names.get(image));
      whole.merge(name, image, (first, second) -> AMBIGUOUS);
      for (String end : ends(name)) {
        for (String key : new HashSet<>(List.of(end, end.replaceFirst("\\.\\w+$", "")))) {
          partial.merge(key, image, (first, second) -> AMBIGUOUS);
        }
      }
    }
  }

  private static String folded(String name) {
    return Normalizer.normalize(name, Normalizer.Form.NFC)
        .replace('\\', '/')
        .replaceFirst("^(\\./)+", "")
        .toLowerCase(Locale.ROOT);
  }

  /** A path, then what follows each of its slashes. */
  private static List<String> ends(String path) {
    return IntStream.range(0, path.length())
        .filter(at -> at == 0 || path.charAt(at - 1) == '/')
        .mapToObj(path::substring)
        .toList();
  }

  boolean knows(String name) {
    return lookUp(name) != -1;
  }

  private int lookUp(String name) {
    Integer image = exact.get(name);
    return image != null
        ? image
        : ends(folded(name)).stream()
            .map(whole::get)
            .filter(Objects::nonNull)
            .findFirst()
            .orElseGet(() -> partial.getOrDefault(folded(name), -1));
  }

  /** The index of an image, or -1 if the scene has none of that name. */
  public int find(String name, Object place) {
    int image = lookUp(name);
    if (image == AMBIGUOUS) {
      throw FileFailures.bad(
          place, "%s fits several images; give the whole name", FileFailures.quoted(name));
    } else if (image >= 0) {
      found++;
    } else if (name.indexOf('\ufffd') >= 0) {
      throw FileFailures.bad(
          place,
          "the name %s is in an unknown encoding; save the file as UTF-8",
          FileFailures.quoted(name));
    } else {
      unknown.add(name);
    }
    return image;
  }

  /** Fails if too few names were found, and says so if some were not. */
  public void finish(int least) {
    String example = unknown.isEmpty() ? "" : FileFailures.quoted(unknown.get(0));
    if (found < least) {
      throw FileFailures.bad(
          file,
          "names %d of the input's images, and must name at least %d%s",
          found,
          least,
          unknown.isEmpty() ? "" : "; there is no image " + example);
    } else if (!unknown.isEmpty()) {
      LOG.warn(
          "{}: {} names are not the input's and are left out, such as {}",
          file,
          unknown.size(),
          example);
    }
  }
}
