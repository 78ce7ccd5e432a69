package dev.trisync.internal.cli;

import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.internal.format.file.FileFailures;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Reads flags whose names are not known beforehand. */
final class Assignments {
  private Assignments() {}

  /**
   * The value of each {@code --name value} or {@code --name=value}, by its flag. The last counts. A
   * flag that stands alone has an empty value.
   */
  static Map<String, String> of(List<String> words) {
    Map<String, String> values = new LinkedHashMap<>();
    Deque<String> rest = new ArrayDeque<>(words);
    while (!rest.isEmpty()) {
      String word = rest.remove();
      checkInput(word.startsWith("--"), "expected a flag, but found %s", FileFailures.quoted(word));
      int equals = word.indexOf('=');
      if (equals >= 0) {
        values.put(word.substring(0, equals), word.substring(equals + 1));
      } else {
        values.put(word, rest.isEmpty() || rest.element().startsWith("--") ? "" : rest.remove());
      }
    }
    return values;
  }
}
