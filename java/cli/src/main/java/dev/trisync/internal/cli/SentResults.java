package dev.trisync.internal.cli;

import dev.trisync.Camera;
import dev.trisync.internal.report.Fields;
import dev.trisync.sfm.Lens;
import dev.trisync.sfm.Model;
import dev.trisync.sfm.Reconstruction;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * A result as the Python client takes it. Each array is given by its length, in the order of the
 * file.
 */
final class SentResults {
  private SentResults() {}

  static Fields write(Reconstruction result, boolean calibrated, ArrayFile arrays) {
    return new Fields()
        .with("names", result.names())
        .with("verdict", result.verdict())
        .with("headline", result.toString())
        .with(
            "warnings",
            result.warnings().stream()
                .map(
                    warning ->
                        new Fields()
                            .with("code", warning.code())
                            .with("message", warning.message())
                            .with("images", warning.cameras())
                            .with("doubts", warning.doubts()))
                .toList())
        .with("untrusted", result.untrusted())
        .with("dropped", result.dropped())
        .with("seconds", result.solution().seconds())
        .with(
            "models",
            result.models().stream().map(model -> write(model, calibrated, arrays)).toList());
  }

  private static Fields write(Model model, boolean calibrated, ArrayFile arrays) {
    int[] images = model.images();
    List<Lens> lenses =
        Arrays.stream(images).mapToObj(model::lens).flatMap(Optional::stream).toList();
    Map<Lens, Integer> distinct = new LinkedHashMap<>();
    lenses.forEach(lens -> distinct.putIfAbsent(lens, distinct.size()));
    return new Fields()
        .with("lenses", distinct.keySet().stream().map(SentResults::fields).toList())
        .with("origin", Arrays.stream(model.origin().orElse(new double[0])).boxed().toList())
        .with("lens_of", arrays.put(lenses.stream().mapToInt(distinct::get).toArray()))
        .with("images", arrays.put(images))
        .with(
            "matrices",
            arrays.put(
                model.cameras().stream()
                    .map(Camera::matrix)
                    .flatMapToDouble(Arrays::stream)
                    .toArray()))
        .with("rotations", arrays.put(calibrated ? model.rotations() : new double[0]))
        .with("centres", arrays.put(calibrated ? model.centres() : new double[0]))
        .with("centre_deviations", arrays.put(model.centreDeviations()))
        .with("focal_deviations", arrays.put(model.focalDeviations()))
        .with("points", arrays.put(model.positions()))
        .with("errors", arrays.put(model.errors()))
        .with("colours", arrays.put(model.colours()))
        .with("track_starts", arrays.put(model.trackStarts()))
        .with("observations", arrays.put(model.observations()))
        .with(
            "keypoints",
            Arrays.stream(images).mapToObj(image -> arrays.put(model.keypoints(image))).toList());
  }

  private static Fields fields(Lens lens) {
    return new Fields()
        .with("model", lens.model().name())
        .with("width", lens.width())
        .with("height", lens.height())
        .with("parameters", Arrays.stream(lens.parameters()).boxed().toList())
        .with("source", lens.source());
  }
}
