package dev.trisync.internal.report;

import dev.trisync.internal.evaluate.Errors;
import dev.trisync.internal.evaluate.Scores;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * A comparison with a reference, of any kind of camera.
 *
 * @param names the cameras that were compared, in the order of the errors
 * @param cameras how many the reference has
 * @param errors "location" and "rotation", or "matrix" for a reference of unknown intrinsics
 */
public record Accuracy(List<String> names, int cameras, SortedMap<String, Errors> errors) {
  public static Accuracy of(Scores scores) {
    return new Accuracy(
        scores.names(),
        scores.cameras(),
        new TreeMap<>(Map.of("location", scores.location(), "rotation", scores.rotation())));
  }

  /** The counts, and the mean, the median and the largest error of each kind. */
  public Fields figures() {
    Fields figures = new Fields().with("placed", names.size()).with("cameras", cameras);
    errors.forEach(
        (kind, each) ->
            figures
                .with(kind + "_mean", each.mean())
                .with(kind + "_median", each.median())
                .with(kind + "_max", each.max()));
    return figures;
  }

  Fields byCamera() {
    Fields byCamera = new Fields().with("names", names);
    errors.forEach(
        (kind, each) -> byCamera.with(kind, Arrays.stream(each.values()).boxed().toList()));
    return byCamera;
  }
}
