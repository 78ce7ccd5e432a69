package dev.trisync.internal.format.text;

import java.nio.file.Path;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/** A file with the name of an image on each line. */
public final class ImageList {
  private static final Pattern PADDING =
      Pattern.compile("^[\\s\\u00a0\\u200b\\ufeff]+|[\\s\\u00a0\\u200b\\ufeff\\x1a]+$");

  private ImageList() {}

  /** The images among some names that the file lists. */
  public static BitSet read(Path file, List<String> names) {
    ImageNames known = new ImageNames(names, file);
    BitSet listed = new BitSet();
    try (Lines lines = new Lines(file)) {
      Tokenizer fields = new Tokenizer(lines);
      while (lines.advance()) {
        String line = PADDING.matcher(lines.line()).replaceAll("");
        if (known.knows(line) || !(line.startsWith("#") || line.matches("[,;|\\s\"]*"))) {
          int image =
              known.find(
                  known.knows(line) ? line : onlyKnownCell(fields, known).orElse(line),
                  lines.place());
          listed.set(Math.max(0, image), image + 1);
        }
      }
    }
    known.finish(1);
    return listed;
  }

  /** A spreadsheet adds quotes and other cells, and a list of 1DSfM has numbers after the name. */
  private static Optional<String> onlyKnownCell(Tokenizer fields, ImageNames known) {
    for (char separator : new char[] {'\t', ';', ',', '|', Tokenizer.SPACE}) {
      List<String> cells =
          fields.cells(separator).stream()
              .filter(cell -> known.knows(cell) && !cell.matches("\\d*"))
              .toList();
      if (cells.size() == 1) {
        return Optional.of(cells.get(0));
      }
    }
    return Optional.empty();
  }
}
