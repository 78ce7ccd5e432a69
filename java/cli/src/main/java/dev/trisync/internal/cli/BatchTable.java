package dev.trisync.internal.cli;

import dev.trisync.internal.format.file.OutputFiles;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** A batch's summary.csv. A row comes from the scene's summary.json, so resuming changes none. */
final class BatchTable {
  static final String NAME = "summary.csv";
  static final String VERDICT = "verdict";

  private static final List<String> FIGURES =
      List.of("cameras", "placed", "triplets", "points", "iterations", "stop_reason");
  private static final String SECONDS = "seconds.total";

  private static final List<String> ERRORS =
      List.of("location_mean", "location_median", "rotation_mean");

  private final List<String> rows = new ArrayList<>();
  private final List<String> errorColumns;

  BatchTable(boolean scored) {
    errorColumns = scored ? ERRORS : List.of();
  }

  int size() {
    return rows.size();
  }

  /**
   * Adds a scene.
   *
   * @param summary empty if it was not solved
   * @param errors empty if it was not scored
   */
  void add(
      Path input,
      Path folder,
      int exitCode,
      Map<String, String> summary,
      Map<String, Object> errors,
      String message) {
    List<String> cells = new ArrayList<>();
    Collections.addAll(
        cells,
        String.valueOf(folder.getFileName()),
        input.toString(),
        summary.isEmpty() ? "failed" : "solved",
        Integer.toString(exitCode));
    FIGURES.forEach(figure -> cells.add(summary.getOrDefault(figure, "")));
    Collections.addAll(
        cells, summary.getOrDefault(SECONDS, ""), message, summary.getOrDefault(VERDICT, ""));
    errorColumns.forEach(column -> cells.add(errors.getOrDefault(column, "").toString()));
    rows.add(Csv.row(cells) + "\n");
  }

  void write(Path output) {
    String header =
        "scene,input,status,exit_code,"
            + String.join(",", FIGURES)
            + ",seconds,error,verdict"
            + errorColumns.stream().map(","::concat).collect(Collectors.joining())
            + "\n";
    OutputFiles.replace(output.resolve(NAME), header + String.join("", rows));
  }
}
