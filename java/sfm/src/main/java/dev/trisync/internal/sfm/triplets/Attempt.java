package dev.trisync.internal.sfm.triplets;

import static dev.trisync.internal.Failures.noSolution;

import java.util.List;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * An estimate, or the reason that there is none.
 *
 * @param reason completes "so many triplets ..."; empty for a success
 */
public record Attempt<T>(@Nullable T value, String reason) {
  static <T> Attempt<T> of(T value) {
    return new Attempt<>(value, "");
  }

  static <T> Attempt<T> failed(String reason) {
    return new Attempt<>(null, reason);
  }

  <U> Attempt<U> then(Function<T, Attempt<U>> next) {
    return value == null ? failed(reason) : next.apply(value);
  }

  /** The triplets among some attempts. If there are none, fails with a count of each reason. */
  static <T> List<T> survivors(List<Attempt<T>> attempts, String advice) {
    List<T> values =
        attempts.stream().flatMap(attempt -> Stream.ofNullable(attempt.value())).toList();

    if (values.isEmpty()) {
      String counts =
          attempts.stream()
              .collect(Collectors.groupingBy(Attempt::reason, TreeMap::new, Collectors.counting()))
              .entrySet()
              .stream()
              .map(count -> count.getValue() + " " + count.getKey())
              .collect(Collectors.joining(", "));
      throw noSolution(
          "no triplet survived: %s; %s",
          attempts.isEmpty()
              ? "no three cameras are paired with one another"
              : "of " + attempts.size() + " tried, " + counts,
          advice);
    }
    return values;
  }
}
