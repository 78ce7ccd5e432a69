package dev.trisync.internal.report;

import dev.trisync.Camera;
import dev.trisync.DropReason;
import dev.trisync.Solution;
import dev.trisync.Verdict;
import dev.trisync.Warning;
import dev.trisync.internal.Workers;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.route.PlacedSolution;
import dev.trisync.internal.sfm.scene.SolvedScene;
import dev.trisync.internal.verdict.Finding;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.sfm.Model;
import dev.trisync.sfm.Reconstruction;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * One finished run, which is what the public API calls a reconstruction.
 *
 * @param device one line on the hardware and the libraries
 * @param seconds by stage, then "total"
 * @param backendSeconds the part of the total in operations that the cuda backend has on the device
 * @param deviceChecked where a GPU took part, whether the host agreed with it
 */
public record Run(
    SolvedScene scene,
    MapperOptions options,
    String backend,
    String device,
    Map<String, Double> seconds,
    List<String> backendStages,
    double backendSeconds,
    Optional<Boolean> deviceChecked)
    implements Reconstruction {

  private static final Set<String> BACKEND_STAGES =
      Set.of("triplets", "synchronize", "refine", "adjust");

  /** The run of a job that started at some {@link System#nanoTime}, and ends now. */
  public static Run of(SolvedScene scene, MapperOptions options, Job job, long start) {
    Map<String, Double> seconds = job.seconds();
    seconds.put("total", (System.nanoTime() - start) / 1e9);
    return new Run(
        scene,
        options,
        job.backendName(),
        job.backendDescription(),
        Collections.unmodifiableMap(seconds),
        job.offload().stages().stream().filter(BACKEND_STAGES::contains).toList(),
        job.offload().seconds(),
        job.offload().deviceChecked());
  }

  @Override
  public List<String> names() {
    return scene.names();
  }

  @Override
  public List<Model> models() {
    List<List<Camera>> components = solution().components();
    return IntStream.range(0, components.size())
        .<Model>mapToObj(
            at ->
                new ModelView(
                    components.get(at),
                    scene.placement().components().get(at).assessment().deviations(),
                    scene.models().isEmpty() ? null : scene.models().get(at)))
        .toList();
  }

  @Override
  public Map<String, DropReason> dropped() {
    Map<String, DropReason> dropped = new LinkedHashMap<>();
    scene.placement().dropped().forEach((image, reason) -> dropped.put(names().get(image), reason));
    return Collections.unmodifiableMap(dropped);
  }

  @Override
  public Verdict verdict() {
    return Finding.verdictOf(warnings());
  }

  @Override
  public List<Warning> warnings() {
    return scene.placement().findings().stream()
        .<Warning>map(finding -> finding.named(names()::get))
        .toList();
  }

  @Override
  public Solution solution() {
    return new PlacedSolution(scene.placement(), seconds);
  }

  @Override
  public void write(Path folder) {
    Destination.of(Destination.Layout.RESULT, folder).write(this, Workers.SERIAL, () -> {});
  }

  /** The outcome in a sentence. */
  @Override
  public String toString() {
    int models = scene.placement().components().size();
    return String.format(
        Locale.ROOT,
        "Placed %d of %d cameras%s from %d triplets in %.2f s. The result is %s.",
        names().size() - scene.placement().dropped().size(),
        names().size(),
        models > 1 ? ", in " + models + " components," : "",
        scene.triplets(),
        seconds.get("total"),
        OptionFields.spelling(verdict()));
  }

  /** What summary.json and the report say beyond the reconstruction and the times. */
  Fields particulars() {
    var pointErrors =
        scene.models().stream()
            .flatMapToDouble(model -> Arrays.stream(model.points().errors()))
            .summaryStatistics();
    Fields fields =
        new Fields()
            .with("verdict", verdict())
            .with("warnings", warnings().stream().map(Run::fields).toList())
            .with(
                "untrusted",
                untrusted().entrySet().stream()
                    .map(
                        image ->
                            new Fields()
                                .with("name", image.getKey())
                                .with("code", image.getValue()))
                    .toList())
            .with("version", Resources.version())
            .with("device", device)
            .with("backend_stages", backendStages)
            .with("backend_seconds", backendSeconds)
            .with("options", OptionFields.of(options));
    deviceChecked.ifPresent(agreed -> fields.put("device_checked", agreed));
    if (!scene.models().isEmpty() && !scene.models().get(0).origin().isEmpty()) {
      fields.put("origin_wgs84", scene.models().get(0).origin());
    }
    return pointErrors.getCount() == 0
        ? fields
        : fields
            .with("points", pointErrors.getCount())
            .with("reprojection_error", pointErrors.getAverage());
  }

  private static Fields fields(Warning warning) {
    return new Fields()
        .with("code", warning.code())
        .with("message", warning.message())
        .with("doubts", warning.doubts());
  }
}
