package dev.trisync.internal.report;

import static dev.trisync.internal.Failures.checkInput;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trisync.TrisyncException;
import dev.trisync.internal.Workers;
import dev.trisync.internal.evaluate.Scores;
import dev.trisync.internal.format.colmap.ColmapModel;
import dev.trisync.internal.format.colmap.ColmapText;
import dev.trisync.internal.format.file.Content;
import dev.trisync.internal.format.result.Exports;
import dev.trisync.internal.format.result.FolderClaim;
import dev.trisync.internal.format.result.ModelFolders;
import dev.trisync.internal.format.result.ResultFolder;
import dev.trisync.internal.format.result.Summary;
import dev.trisync.internal.format.text.PoseFiles;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.SparseModel;
import dev.trisync.sfm.MapperOptions;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What the public {@link dev.trisync.sfm.Output} says, and the writing of it. */
public record Destination(Layout layout, Path folder, Extras extras, Models models) {
  private static final Logger LOG = LoggerFactory.getLogger(Destination.class);

  /** The result folder, numbered models, or the largest model. */
  public enum Layout {
    RESULT,
    MODELS,
    MODEL
  }

  /**
   * What a result folder holds beyond the result.
   *
   * @param notes further entries for summary.json and the report
   * @param reference cameras to score the largest component against
   */
  public record Extras(boolean report, Map<String, String> notes, @Nullable Cameras reference) {}

  /** Which models the other layouts hold, and in what form. */
  public record Models(boolean text, int most, int leastImages) {}

  public static Destination of(Layout layout, Path folder) {
    return new Destination(
        layout,
        Objects.requireNonNull(folder),
        new Extras(true, Map.of(), null),
        new Models(false, Integer.MAX_VALUE, 0));
  }

  /** Fails if nothing could be written there, or if another job is about to. */
  public FolderClaim claim() {
    if (layout == Layout.MODELS) {
      ModelFolders.checkWritable(folder);
    } else {
      ResultFolder.checkWritable(folder);
    }
    return FolderClaim.of(folder);
  }

  /** Fails before the work on a scene whose result could not be written. */
  public void check(Input input) {
    checkInput(
        layout == Layout.RESULT || input.features().isPresent(),
        "the input holds no matches, so it gives no COLMAP model; use trisync solve");
    if (layout == Layout.RESULT || models.text) {
      input.names().forEach(PoseFiles::onOneLine);
    }
  }

  public void write(Run run, Workers workers, Runnable checkpoint) {
    List<SparseModel> built = run.scene().models();
    checkInput(
        layout == Layout.RESULT || !built.isEmpty(),
        "%s: the result has no COLMAP model, which only matches give",
        folder);
    switch (layout) {
      case RESULT -> writeResult(run, workers, checkpoint);
      case MODEL ->
          ModelFolders.writeOne(
              folder, files(built.get(0), run.options(), folder), workers, checkpoint);
      case MODELS ->
          ModelFolders.write(
              folder,
              IntStream.range(0, built.size())
                  .filter(
                      at ->
                          at == 0
                              || (at < models.most
                                  && built.get(at).views().size() >= models.leastImages))
                  .mapToObj(
                      at ->
                          files(built.get(at), run.options(), folder.resolve(Integer.toString(at))))
                  .toList(),
              workers,
              checkpoint);
    }
  }

  private Map<String, Content> files(SparseModel model, MapperOptions options, Path place) {
    Map<String, Content> files = models.text ? ColmapText.files(model) : ColmapModel.files(model);
    files.putAll(Exports.files(model, options, place));
    return files;
  }

  private void writeResult(Run run, Workers workers, Runnable checkpoint) {
    Accuracy accuracy = extras.reference == null ? null : score(run, extras.reference);
    Fields entries = run.particulars();
    extras.notes.forEach(entries::putIfAbsent);
    if (accuracy != null) {
      entries.put("errors", accuracy.figures());
    }
    Map<String, Content> files = new TreeMap<>();
    run.scene().models().stream()
        .limit(1)
        .forEach(model -> files.putAll(Exports.files(model, run.options(), folder)));
    if (extras.report) {
      files.put(Report.NAME, out -> out.write(Report.html(run, entries, accuracy).getBytes(UTF_8)));
    }
    ResultFolder.write(
        folder,
        run.scene(),
        new Summary(run.backend(), run.seconds(), entries),
        files,
        workers,
        checkpoint);
  }

  /** A reference of another scene is a mistake, but a result that misses it is worth writing. */
  private static @Nullable Accuracy score(Run run, Cameras reference) {
    Scores.requireOverlap(run.names().stream().filter(reference.matrices()::containsKey).count());
    try {
      return Cameras.of(run, run.options().sync().calibrated()).against(reference, false);
    } catch (TrisyncException e) {
      LOG.warn("The result was not scored: {}", e.getMessage());
      return null;
    }
  }
}
