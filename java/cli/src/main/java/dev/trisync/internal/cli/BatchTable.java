package dev.trisync.internal.cli;

import dev.trisync.internal.format.file.OutputFiles;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** A batch's summary.csv. A row comes from the scene's summary.json, so resuming changes none. */
final class BatchTable {
  static final String NAME = "summary.csv";
  static final String VERDICT = "verdict";

  private static final List<String> FIGURES =
      List.of("cameras", "placed", "triplets", "points", "iterations", "stop_reason");
  private static final String SECONDS = "seconds.total";

  /** Where a spreadsheet could see a cell start with a formula; some split at ";" or at tabs. */
  private static final Pattern FORMULA = Pattern.compile("(^|[;\\t\\r\\n])(?=[\\s\"]*[=+\\-@])");

  private final List<String> rows = new ArrayList<>();

  int size() {
    return rows.size();
  }

  void addSolved(Path input, Path folder, int exitCode, Map<String, String> summary) {
    add(input, folder, exitCode, summary, "");
  }

  void addFailed(Path input, Path folder, int exitCode, String message) {
    add(input, folder, exitCode, Map.of(), message);
  }

  private void add(
      Path input, Path folder, int exitCode, Map<String, String> summary, String message) {
    List<String> cells = new ArrayList<>();
    Collections.addAll(
        cells,
        String.valueOf(folder.getFileName()),
        input.toString(),
        exitCode == ExitCode.DONE || exitCode == ExitCode.DOUBTFUL ? "solved" : "failed",
        Integer.toString(exitCode));
    FIGURES.forEach(figure -> cells.add(summary.getOrDefault(figure, "")));
    Collections.addAll(
        cells, summary.getOrDefault(SECONDS, ""), message, summary.getOrDefault(VERDICT, ""));
    rows.add(cells.stream().map(BatchTable::cell).collect(Collectors.joining(",", "", "\n")));
  }

  void write(Path output) {
    String header =
        "scene,input,status,exit_code," + String.join(",", FIGURES) + ",seconds,error,verdict\n";
    OutputFiles.replace(output.resolve(NAME), header + String.join("", rows));
  }

  private static String cell(String text) {
    String inert = FORMULA.matcher(text).replaceAll("$1'");
    return inert.matches("[\\w./-]*") ? inert : '"' + inert.replace("\"", "\"\"") + '"';
  }
}
