package dev.trisync.internal.cli;

import static dev.trisync.internal.Failures.checkInput;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Model.OptionSpec;

/**
 * Every combination of the values that some flags were given.
 *
 * @param axes the values of each flag, in the order in which the flags are declared
 * @param cells with the last axis varying fastest
 */
record Grid<T>(Map<String, List<String>> axes, List<Cell<T>> cells) {
  private static final int MOST_CELLS = 10_000;

  /** A value for each axis, and the flags as those values set them. */
  record Cell<T>(List<String> values, T flags) {}

  /** Takes the assignments that name a flag of a class, and fails on a value that is malformed. */
  static <T> Grid<T> of(Supplier<T> blank, Map<String, String> assignments) {
    Map<String, List<String>> axes = new LinkedHashMap<>();
    List<List<String>> combinations = List.of(List.of());
    for (OptionSpec flag : parser(blank.get()).getCommandSpec().options()) {
      String given = assignments.get(flag.longestName());
      if (given != null) {
        List<String> values = values(flag, given);
        checkInput(
            (long) combinations.size() * values.size() <= MOST_CELLS,
            "%s makes more than %d combinations of scenes, or of methods",
            flag.longestName(),
            MOST_CELLS);
        axes.put(flag.longestName(), values);
        combinations =
            combinations.stream()
                .flatMap(
                    start ->
                        values.stream()
                            .map(value -> Stream.concat(start.stream(), Stream.of(value)).toList()))
                .toList();
      }
    }
    List<String> names = List.copyOf(axes.keySet());
    List<Cell<T>> cells = new ArrayList<>();
    for (List<String> values : combinations) {
      T flags = blank.get();
      parser(flags)
          .parseArgs(
              IntStream.range(0, names.size())
                  .mapToObj(at -> names.get(at) + "=" + values.get(at))
                  .toArray(String[]::new));
      cells.add(new Cell<>(values, flags));
    }
    return new Grid<>(axes, cells);
  }

  private static List<String> values(OptionSpec flag, String given) {
    if (given.isEmpty() && flag.typeInfo().isBoolean()) {
      return List.of("true");
    }
    List<String> values =
        Arrays.stream(given.split(",", -1)).map(String::strip).distinct().toList();
    checkInput(
        !values.contains(""),
        "%s needs values with commas between them, but has '%s'",
        flag.longestName(),
        given);
    return values;
  }

  private static CommandLine parser(Object flags) {
    return Converters.register(
        new CommandLine(flags).setCommandName("trisync study").setExpandAtFiles(false));
  }
}
