package dev.trisync.internal.io;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamWriteFeature;
import com.fasterxml.jackson.core.util.DefaultIndenter;
import com.fasterxml.jackson.core.util.DefaultPrettyPrinter;
import com.fasterxml.jackson.core.util.Separators;
import dev.trisync.internal.route.Placement;
import dev.trisync.internal.scene.Reconstruction;
import java.io.CharConversionException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** summary.json. It lists the other files of its result with their checksums. */
final class SummaryFile {
  static final String NAME = "summary.json";

  private static final int FORMAT_VERSION = 1;
  private static final String CHECKSUMS = "crc32";
  private static final JsonFactory JSON =
      JsonFactory.builder().disable(StreamWriteFeature.AUTO_CLOSE_TARGET).build();

  private SummaryFile() {}

  static Content content(Reconstruction result, Summary summary, Map<String, String> checksums) {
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
                            camera.getValue())))
            .toList());
    summary.extra().forEach(all::putIfAbsent);
    all.put(CHECKSUMS, checksums);
    return out -> {
      DefaultIndenter indenter = new DefaultIndenter("  ", "\n");
      Separators separators =
          Separators.createDefaultInstance()
              .withObjectFieldValueSpacing(Separators.Spacing.AFTER)
              .withArrayEmptySeparator("");
      try (JsonGenerator json = JSON.createGenerator(out)) {
        json.setPrettyPrinter(
            new DefaultPrettyPrinter(separators)
                .withObjectIndenter(indenter)
                .withArrayIndenter(indenter));
        write(json, all);
        json.writeRaw('\n');
      }
    };
  }

  private static Map<String, Object> outcome(Placement.Component component) {
    Map<String, Object> outcome = new LinkedHashMap<>();
    outcome.put("placed", component.matrices().size());
    outcome.put("iterations", component.trace().steps().size());
    outcome.put("stop_reason", component.trace().stopReason());
    outcome.put("seconds_per_iteration", component.trace().secondsPerIteration());
    return outcome;
  }

  private static Map<String, Object> component(Reconstruction result, int index) {
    Placement.Component component = result.placement().components().get(index);
    Map<String, Object> entries = new LinkedHashMap<>();
    entries.put("file", ResultNames.cameras(component, index));
    entries.putAll(outcome(component));
    if (index < result.models().size()) {
      entries.put("model", ResultNames.model(index));
      entries.put("points", result.models().get(index).points().size());
    }
    return entries;
  }

  private static void write(JsonGenerator json, @Nullable Object value) throws IOException {
    if (value instanceof Map<?, ?> map) {
      json.writeStartObject();
      for (Map.Entry<?, ?> entry : map.entrySet()) {
        json.writeFieldName(String.valueOf(entry.getKey()));
        write(json, entry.getValue());
      }
      json.writeEndObject();
    } else if (value instanceof Collection<?> items) {
      json.writeStartArray();
      for (Object item : items) {
        write(json, item);
      }
      json.writeEndArray();
    } else if (value instanceof Enum<?> constant) {
      json.writeString(constant.name().toLowerCase(Locale.ROOT));
    } else if (value == null
        || (value instanceof Number number && !Double.isFinite(number.doubleValue()))) {
      json.writeNull();
    } else if (value instanceof Number || value instanceof Boolean) {
      json.writeObject(value);
    } else {
      json.writeString(value.toString());
    }
  }

  /** The checksum of each file of the result in a folder; empty if there is no summary of ours. */
  static Map<String, String> readChecksums(Path folder) throws IOException {
    Map<String, String> checksums = new TreeMap<>();
    if (!Files.isRegularFile(folder.resolve(NAME))) {
      return checksums;
    }
    try (InputStream in = Files.newInputStream(folder.resolve(NAME));
        JsonParser json = JSON.createParser(in)) {
      json.nextToken();
      while (json.nextToken() == JsonToken.FIELD_NAME) {
        boolean wanted = json.currentName().equals(CHECKSUMS);
        if (json.nextToken() == JsonToken.START_OBJECT && wanted) {
          while (json.nextToken() == JsonToken.FIELD_NAME) {
            checksums.put(json.currentName(), String.valueOf(json.nextTextValue()));
          }
        } else {
          json.skipChildren();
        }
      }
      return checksums;
    } catch (JsonProcessingException | CharConversionException e) {
      return Map.of();
    }
  }
}
