package dev.trisync.jmh;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;

/** The Markdown table of a run: a row for each case, and a column for each backend. */
final class Comparison {
  private static final String CPU = "cpu";

  private final Set<String> backends = new TreeSet<>(Set.of(CPU));
  private final Map<String, Row> rows = new LinkedHashMap<>();

  private record Row(boolean rate, Map<String, Double> scores) {}

  /**
   * Adds one score. A benchmark without a backend runs on the host, and counts as {@code cpu}.
   *
   * @param rate whether a higher score is better
   */
  void add(
      String benchmark, Map<String, String> parameters, double score, String unit, boolean rate) {
    Map<String, String> rest = new TreeMap<>(parameters);
    rest.replaceAll((name, value) -> value.toLowerCase(Locale.ROOT).replace('_', '-'));
    String backend = Objects.requireNonNullElse(rest.remove("backend"), CPU);
    String cameras = Objects.requireNonNullElse(rest.remove("cameras"), "");
    String precision = Objects.requireNonNullElse(rest.remove("precision"), "");
    String name = (benchmark + " " + String.join(" ", rest.values())).strip();
    backends.add(backend);
    rows.computeIfAbsent(
            String.join(" | ", name, cameras, precision, unit),
            key -> new Row(rate, new HashMap<>()))
        .scores()
        .put(backend, score);
  }

  String markdown() {
    List<String> others = backends.stream().filter(backend -> !backend.equals(CPU)).toList();
    List<String> header = new ArrayList<>(List.of("benchmark", "cameras", "precision", "unit"));
    header.addAll(backends);
    others.forEach(backend -> header.add(backend + " speed / cpu speed"));
    StringBuilder table = new StringBuilder(line(header) + "|---".repeat(header.size()) + "|\n");
    rows.forEach(
        (label, row) -> {
          List<String> cells = new ArrayList<>(List.of(label));
          backends.forEach(backend -> cells.add(figure(score(row, backend))));
          for (String backend : others) {
            double ratio = score(row, backend) / score(row, CPU);
            cells.add(figure(row.rate() ? ratio : 1 / ratio));
          }
          table.append(line(cells));
        });
    return table.toString();
  }

  private static double score(Row row, String backend) {
    return row.scores().getOrDefault(backend, Double.NaN);
  }

  private static String figure(double value) {
    return Double.isNaN(value)
        ? ""
        : String.format(Locale.ROOT, value < 999 ? "%.3g" : "%.0f", value);
  }

  private static String line(List<String> cells) {
    return "| " + String.join(" | ", cells) + " |\n";
  }
}
