package dev.trisync.internal.format.text;

import dev.trisync.internal.format.file.FileFailures;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Tells the titles and headers above a table from rows of it that are damaged. */
final class Headings {
  private static final Logger LOG = LoggerFactory.getLogger(Headings.class);
  private static final Pattern BETWEEN_WORDS = Pattern.compile("[\\s,;|\"#\ufeff]+");
  private static final Pattern NUMERIC = Pattern.compile("\\W?\\.?\\d|-?(nan|inf)$");
  private static final int MAX_HEADINGS = 20;
  private static final int MAX_LENGTH = 2000;

  /** A title may hold a date, so it takes more numbers in a row to look like data. */
  private static final String RUN_OF_NUMBERS = "nnnn";

  private final Lines lines;
  private final Tokenizer fields;
  private final List<List<String>> seen = new ArrayList<>();
  private @Nullable Header header;

  Headings(Lines lines, Tokenizer fields) {
    this.lines = lines;
    this.fields = fields;
  }

  /** Whether the line, which stands above the first row and has none of the forms, is a heading. */
  boolean accept(Columns[] forms) {
    List<String> words = words();
    if (words.isEmpty() || seen.size() == MAX_HEADINGS || header != null || looksLikeData(words)) {
      return false;
    }
    header = Header.of(lines, fields, forms);
    if (header == null) {
      checkOrder(forms);
    }
    LOG.debug("{} is taken for a heading", lines.place());
    seen.add(words);
    return true;
  }

  private static boolean looksLikeData(List<String> words) {
    String kinds =
        words.stream()
            .map(word -> NUMERIC.matcher(word).lookingAt() ? "n" : "w")
            .collect(Collectors.joining());
    int numbers = kinds.replace("w", "").length();
    return kinds.contains(RUN_OF_NUMBERS)
        || numbers == words.size()
        || (numbers >= 3 && 2 * numbers >= words.size());
  }

  /** The header that says where the columns are, if they are not just those of the form. */
  @Nullable Header header() {
    return header;
  }

  boolean isEmpty() {
    return seen.isEmpty();
  }

  /** Whether the line repeats a heading, as it does where files were joined. */
  boolean repeats() {
    return seen.contains(words());
  }

  /** Whether the line is 0, 1, 2 and so on: the header that pandas gives to unnamed columns. */
  boolean countsColumns() {
    List<String> words = words();
    return words.size() > 3
        && IntStream.range(0, words.size())
            .allMatch(at -> words.get(at).equals(Integer.toString(at)));
  }

  /** Fails if a line that cannot serve as a header still shows the columns out of order. */
  void checkOrder(Columns[] forms) {
    List<String> words = words();
    for (Columns form : forms) {
      List<String> labels = Header.lowerCase(form.labels().stream());
      List<String> given = words.stream().filter(labels::contains).toList();
      if (words.size() == labels.size()
          && 2 * given.size() > labels.size()
          && !given.equals(labels.stream().filter(given::contains).toList())) {
        throw FileFailures.bad(lines.place(), "the columns must be in the order %s", form.header());
      }
    }
  }

  private List<String> words() {
    String line = lines.end() - lines.start() > MAX_LENGTH ? "" : lines.line();
    return BETWEEN_WORDS
        .splitAsStream(line.toLowerCase(Locale.ROOT))
        .filter(word -> !word.isEmpty())
        .toList();
  }
}
