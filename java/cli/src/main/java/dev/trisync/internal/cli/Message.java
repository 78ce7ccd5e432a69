package dev.trisync.internal.cli;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A JSON object from the Python client, which is of the same release and so sends what is expected.
 */
record Message(Map<?, ?> entries) {
  private Object get(String key) {
    return Objects.requireNonNull(entries.get(key), key);
  }

  boolean has(String key) {
    return entries.containsKey(key);
  }

  String text(String key) {
    return (String) get(key);
  }

  Path path(String key) {
    return Path.of(text(key));
  }

  int whole(String key) {
    return ((Number) get(key)).intValue();
  }

  boolean truth(String key) {
    return (Boolean) get(key);
  }

  private <T> Stream<T> items(String key, Class<T> type) {
    return ((List<?>) get(key)).stream().map(type::cast);
  }

  List<String> texts(String key) {
    return items(key, String.class).toList();
  }

  int[] wholes(String key) {
    return items(key, Number.class).mapToInt(Number::intValue).toArray();
  }

  double[] numbers(String key) {
    return items(key, Number.class).mapToDouble(Number::doubleValue).toArray();
  }

  double @Nullable [] numbersIfAny(String key) {
    return has(key) ? numbers(key) : null;
  }

  Message part(String key) {
    return new Message((Map<?, ?>) get(key));
  }

  List<Message> parts(String key) {
    return items(key, Object.class).map(item -> new Message((Map<?, ?>) item)).toList();
  }
}
