package dev.trisync.internal.io;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Tells the titles and headers above a table from rows of it that are damaged. */
final class Headings {
  private static final Logger LOG = LoggerFactory.getLogger(Headings.class);
  private static final Pattern BETWEEN_WORDS = Pattern.compile("[\\s,;|\"#\ufeff]+");
  private static final int MAX_HEADINGS = 20;
  private static final int MAX_LENGTH = 2000;

  /** A title may hold a date, so only this many numbers make a line look like data. */
  private static final int TELLING_NUMBERS = 3;

  private final Lines lines;
  private final List<List<String>> seen = new ArrayList<>();

  Headings(Lines lines) {
    this.lines = lines;
  }

  /** Whether the line, which stands above the first row and has none of the forms, is a heading. */
  boolean accept(Columns[] forms) {
    List<String> words = words();
    Decimals parser = new Decimals();
    long numbers =
        words.stream().filter(word -> parser.parse(word.toCharArray(), 0, word.length())).count();
    if (words.isEmpty()
        || seen.size() == MAX_HEADINGS
        || numbers == words.size()
        || (numbers >= TELLING_NUMBERS && 2 * numbers >= words.size())) {
      return false;
    }
    checkOrder(forms);
    LOG.debug("{} is taken for a heading", lines.place());
    seen.add(words);
    return true;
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

  /** Fails if the line gives the labels of numbers in another order than they are read in. */
  void checkOrder(Columns[] forms) {
    List<String> words = words();
    for (Columns form : forms) {
      List<String> labels =
          form.labels().stream().map(label -> label.toLowerCase(Locale.ROOT)).toList();
      List<String> given = words.stream().filter(labels::contains).toList();
      if (words.size() == labels.size()
          && 2 * given.size() > labels.size()
          && !given.equals(labels.stream().filter(given::contains).toList())) {
        throw FileFailures.bad(lines.place(), "the columns must be in the order %s", form.header());
      }
    }
  }

  private List<String> words() {
    int length = lines.end() - lines.start();
    String line = new String(lines.text(), lines.start(), length > MAX_LENGTH ? 0 : length);
    return BETWEEN_WORDS
        .splitAsStream(line.toLowerCase(Locale.ROOT))
        .filter(word -> !word.isEmpty())
        .toList();
  }
}
