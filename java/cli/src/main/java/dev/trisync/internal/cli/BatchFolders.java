package dev.trisync.internal.cli;

import dev.trisync.internal.format.result.ResultFolder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;

/** Names the subfolders of a batch, whatever the order of its inputs. */
final class BatchFolders {
  private static final int LONGEST_NAME = 60;
  private static final int SUFFIX_DIGITS = 12;

  private BatchFolders() {}

  /**
   * The folder of each distinct input, in order. It is named for the input, with a hash of its path
   * added if another input, of this batch or an earlier one, would get the same.
   */
  static Map<Path, Path> assign(List<Path> inputs, Path output) {
    List<Path> distinct = inputs.stream().map(Solver::nameOf).distinct().toList();
    // Some file systems do not tell names apart by case.
    Map<String, Integer> claims = new HashMap<>(Map.of(BatchTable.NAME, 1));
    distinct.forEach(input -> claims.merge(folded(input), 1, Integer::sum));

    Map<Path, Path> folders = new LinkedHashMap<>();
    for (Path input : distinct) {
      Path plain = output.resolve(stem(input));
      Path hashed =
          output.resolve(
              stem(input) + "-" + Fingerprint.of(input.toString()).substring(0, SUFFIX_DIGITS));
      String owner = ResultFolder.summary(plain).get("input");
      boolean free =
          owner == null
              ? claims.getOrDefault(folded(input), 0) == 1 && !Files.exists(hashed)
              : owner.equals(input.toString());
      folders.put(input, free ? plain : hashed);
    }
    return folders;
  }

  private static String folded(Path input) {
    return stem(input).toLowerCase(Locale.ROOT);
  }

  /** The name without its extension. COLMAP calls every database alike, so its folder names it. */
  private static String stem(Path input) {
    Path named = input.endsWith("database.db") ? input.resolveSibling("") : input;
    String name = Objects.toString(named.getFileName(), "");
    if (!Files.isDirectory(named)) {
      name = name.replaceFirst("\\.\\w+(\\.gz|\\.bz2)?$", "");
    }
    int[] letters = name.replaceFirst("^\\.+", "").codePoints().limit(LONGEST_NAME).toArray();
    return letters.length == 0 ? "scene" : new String(letters, 0, letters.length);
  }
}
