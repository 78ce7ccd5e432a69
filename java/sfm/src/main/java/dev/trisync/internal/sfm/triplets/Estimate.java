package dev.trisync.internal.sfm.triplets;

import static dev.trisync.internal.Failures.noSolution;

import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;

/** A value, or why there is none. */
public sealed interface Estimate<T> {
  record Found<T>(T value) implements Estimate<T> {}

  record Rejected<T>(Rejection reason) implements Estimate<T> {}

  static <T> Estimate<T> of(T value) {
    return new Found<>(value);
  }

  default Optional<T> found() {
    return this instanceof Found<T> found ? Optional.of(found.value) : Optional.empty();
  }

  default <U> Estimate<U> then(Function<T, Estimate<U>> next) {
    return this instanceof Found<T> found
        ? next.apply(found.value)
        : ((Rejected<T>) this).reason.estimate();
  }

  /** The triplets among some estimates. If there are none, fails with a count of each reason. */
  static <T> List<T> survivors(List<Estimate<T>> estimates, String advice) {
    List<T> values = new ArrayList<>();
    Map<Rejection, Integer> reasons = new EnumMap<>(Rejection.class);
    for (Estimate<T> estimate : estimates) {
      estimate.found().ifPresent(values::add);
      if (estimate instanceof Rejected<T> rejected) {
        reasons.merge(rejected.reason, 1, Integer::sum);
      }
    }
    if (values.isEmpty()) {
      String counts =
          reasons.entrySet().stream()
              .map(count -> count.getValue() + " " + count.getKey().words)
              .collect(Collectors.joining(", "));
      throw noSolution(
          "no triplet survived: %s; %s",
          estimates.isEmpty()
              ? "no three cameras are paired with one another"
              : "of " + estimates.size() + " tried, " + counts,
          advice);
    }
    return List.copyOf(values);
  }
}
