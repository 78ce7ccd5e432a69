package dev.trisync.internal.format.result;

import dev.trisync.internal.format.file.Content;
import dev.trisync.internal.route.Placement;
import dev.trisync.internal.sfm.scene.SolvedScene;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;

/** summary.json. It lists the other files of its result with their checksums. */
final class SummaryFile {
  static final String NAME = "summary.json";

  private static final int FORMAT_VERSION = 1;
  private static final String CHECKSUMS = "crc32";

  private SummaryFile() {}

  static Content content(SolvedScene result, Summary summary, Map<String, String> checksums) {
    Placement placement = result.placement();
    Placement.Component largest = placement.components().get(0);
    Map<String, Double> seconds = new LinkedHashMap<>(summary.seconds());
    seconds.putIfAbsent("total", seconds.values().stream().mapToDouble(Double::doubleValue).sum());

    Map<String, Object> all = new LinkedHashMap<>();
    all.put("format_version", FORMAT_VERSION);
    all.put("backend", summary.backend());
    all.put("cameras", result.names().size());
    all.putAll(outcome(largest));
    all.put("triplets", result.triplets());
    all.put("seconds", seconds);
    all.put(
        "components",
        IntStream.range(0, placement.components().size())
            .mapToObj(at -> component(result, at))
            .toList());
    all.put(
        "dropped",
        placement.dropped().entrySet().stream()
            .map(
                camera ->
                    new TreeMap<>(
                        Map.of(
                            "name",
                            result.names().get(camera.getKey()),
                            "reason",
                            camera.getValue().message(),
                            "code",
                            Json.name(camera.getValue()))))
            .toList());
    summary.extra().forEach(all::putIfAbsent);
    all.put(CHECKSUMS, checksums);
    return Content.of(Json.indented(all).getBytes(StandardCharsets.UTF_8));
  }

  private static Map<String, Object> outcome(Placement.Component component) {
    Map<String, Object> outcome = new LinkedHashMap<>();
    outcome.put("placed", component.matrices().size());
    outcome.put("iterations", component.trace().steps().size());
    outcome.put("stop_reason", component.trace().stopReason());
    outcome.put("seconds_per_iteration", component.trace().secondsPerIteration());
    return outcome;
  }

  private static Map<String, Object> component(SolvedScene result, int index) {
    Placement.Component component = result.placement().components().get(index);
    Map<String, Object> entries = new LinkedHashMap<>();
    entries.put("file", ResultNames.cameras(component, index));
    entries.putAll(outcome(component));
    if (index < result.models().size()) {
      entries.put("model", ResultNames.model(index));
      entries.put("points", result.models().get(index).points().count());
    }
    return entries;
  }

  /** The checksum of each file of the result in a folder; empty if there is no summary of ours. */
  static Map<String, String> readChecksums(Path folder) throws IOException {
    Map<String, String> checksums = new TreeMap<>();
    read(folder)
        .forEach(
            (name, value) -> {
              if (name.startsWith(CHECKSUMS + ".")) {
                checksums.put(name.substring(CHECKSUMS.length() + 1), value);
              }
            });
    return checksums;
  }

  /** The {@link Json#scalars} of the summary in a folder; empty if there is none. */
  static Map<String, String> read(Path folder) throws IOException {
    Path file = folder.resolve(NAME);
    return Files.isRegularFile(file) ? Json.scalars(file) : Map.of();
  }
}
