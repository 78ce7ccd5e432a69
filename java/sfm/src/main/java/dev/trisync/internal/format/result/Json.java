package dev.trisync.internal.format.result;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.PrettyPrinter;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import com.fasterxml.jackson.core.util.DefaultIndenter;
import com.fasterxml.jackson.core.util.DefaultPrettyPrinter;
import com.fasterxml.jackson.core.util.Separators;
import java.io.CharConversionException;
import java.io.IOException;
import java.io.InputStream;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** JSON from maps, collections and scalars. A number that is not finite is written as null. */
public final class Json {
  private static final JsonFactory FACTORY = new JsonFactory();

  private Json() {}

  /** A value on one line. */
  public static String compact(Object value) {
    return text(value, null);
  }

  /** A value with a line for each entry, and a final line break. */
  public static String indented(Object value) {
    DefaultIndenter indenter = new DefaultIndenter("  ", "\n");
    Separators separators =
        Separators.createDefaultInstance()
            .withObjectFieldValueSpacing(Separators.Spacing.AFTER)
            .withArrayEmptySeparator("");
    return text(
            value,
            new DefaultPrettyPrinter(separators)
                .withObjectIndenter(indenter)
                .withArrayIndenter(indenter))
        + "\n";
  }

  /**
   * The scalars of a file's object and of the objects in it, as text, under names such as
   * "seconds.total". Empty if the file is not JSON.
   */
  static Map<String, String> scalars(Path file) throws IOException {
    Map<String, String> scalars = new TreeMap<>();
    try (InputStream in = Files.newInputStream(file);
        JsonParser json = FACTORY.createParser(in)) {
      json.nextToken();
      collect(json, "", scalars);
      return scalars;
    } catch (JsonProcessingException | CharConversionException e) {
      return Map.of();
    }
  }

  /**
   * The maps, lists, strings, numbers and booleans of a text, in which NaN is a number. Null
   * entries are left out of a map.
   */
  public static Object parse(String text) throws IOException {
    try (JsonParser json =
        FACTORY
            .createParser(text)
            .enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS.mappedFeature())) {
      json.nextToken();
      return value(json);
    }
  }

  private static Object value(JsonParser json) throws IOException {
    if (json.isExpectedStartObjectToken()) {
      Map<String, Object> entries = new LinkedHashMap<>();
      for (String name = json.nextFieldName(); name != null; name = json.nextFieldName()) {
        if (json.nextToken() != JsonToken.VALUE_NULL) {
          entries.put(name, value(json));
        }
      }
      return entries;
    } else if (json.isExpectedStartArrayToken()) {
      List<Object> items = new ArrayList<>();
      while (json.nextToken() != JsonToken.END_ARRAY) {
        items.add(value(json));
      }
      return items;
    }
    return json.currentToken().isNumeric()
        ? json.getNumberValue()
        : json.currentToken().isBoolean() ? json.getBooleanValue() : json.getText();
  }

  /** A constant as JSON has it. */
  public static String name(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT);
  }

  private static void collect(JsonParser json, String prefix, Map<String, String> scalars)
      throws IOException {
    while (json.nextToken() == JsonToken.FIELD_NAME) {
      String name = prefix + json.currentName();
      JsonToken value = json.nextToken();
      if (value == JsonToken.START_OBJECT) {
        collect(json, name + ".", scalars);
      } else if (value == JsonToken.START_ARRAY) {
        json.skipChildren();
      } else {
        scalars.put(name, json.getText());
      }
    }
  }

  private static String text(Object value, @Nullable PrettyPrinter layout) {
    StringWriter text = new StringWriter();
    try (JsonGenerator json = FACTORY.createGenerator(text)) {
      write(json.setPrettyPrinter(layout), value);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return text.toString();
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
      json.writeString(name(constant));
    } else if (value == null
        || (value instanceof Number number && !Double.isFinite(number.doubleValue()))) {
      json.writeNull();
    } else if (value instanceof Number || value instanceof Boolean) {
      json.writeObject(value);
    } else {
      json.writeString(value.toString());
    }
  }
}
