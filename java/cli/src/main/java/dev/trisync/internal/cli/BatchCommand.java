package dev.trisync.internal.cli;

import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.ProgressListener;
import dev.trisync.internal.format.file.InputFiles;
import dev.trisync.internal.format.photo.PointColours;
import dev.trisync.internal.format.result.FolderClaim;
import dev.trisync.internal.format.result.ResultFolder;
import dev.trisync.internal.report.Cameras;
import dev.trisync.internal.report.Resources;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.sfm.Reconstruction;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    description = {
      "Solve many scenes side by side on one warm engine.",
      "A scene that fails does not stop the others; the exit code is that of the first. Run it again to resume: a scene is skipped if its result is whole and its input, its flags and the release are unchanged."
    },
    customSynopsis = "trisync batch INPUT... --output DIR [FLAG...]",
    sortOptions = false,
    footer = {"%nExample:", "  trisync batch scenes/*.db --output results --refine triplets"})
@SuppressWarnings("NullAway.Init") // The parser sets the required fields.
final class BatchCommand implements Subcommand {
  private static final String FINGERPRINT = "fingerprint";

  @Parameters(
      paramLabel = "INPUT",
      arity = "1..*",
      description = "Scenes of any kind that solve takes.")
  List<Path> inputs = new ArrayList<>();

  @Option(
      names = {"-o", "--output"},
      required = true,
      paramLabel = "DIR",
      description = "The folder for summary.csv and a subfolder for each scene.")
  Path output;

  @Option(
      names = "--references",
      paramLabel = "DIR",
      description =
          "Score scene NAME against DIR/NAME.txt, or the model in DIR/NAME, in summary.csv.")
  @Nullable Path references;

  @Option(
      names = "--images",
      paramLabel = "DIR",
      description =
          "The photos, which colour the points: in DIR/NAME for scene NAME if that exists, or in DIR.")
  @Nullable Path images;

  @Mixin ModelFlags model = new ModelFlags();
  @Mixin MethodFlags method = new MethodFlags();
  @Mixin EngineFlags engine = new EngineFlags();

  @Override
  public int run(Terminal terminal) {
    checkInput(
        model.from == null,
        "--from names the cameras of one scene, so it is not for batch; use solve");
    MapperOptions options = model.over(method.options());
    if (references != null) {
      checkInput(Files.isDirectory(references), "%s: --references must name a folder", references);
    }
    Optional.ofNullable(images).ifPresent(PointColours::checkFolder);
    ResultFolder.checkWritable(output);
    Map<Path, Path> folders = BatchFolders.assign(inputs, output);
    try (FolderClaim claim = FolderClaim.of(output);
        Solver solver = engine.open(terminal, folders.size());
        Progress progress = new Progress(terminal)) {
      terminal.release();
      // A queued scene holds nothing, so no more are in memory than there are threads.
      Map<Path, CompletableFuture<String>> outcomes = new LinkedHashMap<>();
      folders.forEach(
          (input, folder) ->
              outcomes.put(input, finish(input, folder, withPhotos(options, folder), solver)));

      BatchTable table = new BatchTable(references != null);
      int exitCode = ExitCode.DONE;
      for (var scene : folders.entrySet()) {
        progress.onProgress("scenes", table.size(), folders.size());
        Path folder = scene.getValue();
        Map<String, String> summary = Map.of();
        try {
          terminal.note(
              folder + ": " + Jobs.await(Objects.requireNonNull(outcomes.get(scene.getKey()))));
          summary = ResultFolder.summary(folder);
          int code = method.exitCode("sound".equals(summary.get(BatchTable.VERDICT)));
          exitCode = exitCode == ExitCode.DONE ? code : exitCode;
          table.add(scene.getKey(), folder, code, summary, score(folder, terminal), "");
        } catch (RuntimeException | Error e) {
          int code = ExitCode.report(terminal, folder.getFileName() + ": ", e);
          exitCode =
              exitCode == ExitCode.DONE || exitCode == ExitCode.DOUBTFUL || code == ExitCode.BUG
                  ? code
                  : exitCode;
          table.add(scene.getKey(), folder, code, summary, Map.of(), ExitCode.message(e));
        }
      }
      table.write(output);
      return exitCode;
    }
  }

  private MapperOptions withPhotos(MapperOptions options, Path folder) {
    if (images == null) {
      return options;
    }
    Path own = images.resolve(String.valueOf(folder.getFileName()));
    return options.withImages(Files.isDirectory(own) ? own : images);
  }

  /** The errors of a result as it was written, so that one of an earlier run has them too. */
  private Map<String, Object> score(Path folder, Terminal terminal) {
    if (references == null) {
      return Map.of();
    }
    Path model = references.resolve(String.valueOf(folder.getFileName()));
    Optional<Path> reference =
        InputFiles.find(references, folder.getFileName() + ".txt")
            .or(() -> Optional.of(model).filter(Files::isDirectory));
    if (reference.isEmpty()) {
      terminal.note(folder + ": Not scored, as there is no " + model + ".txt.");
      return Map.of();
    }
    return Cameras.read(folder).against(Cameras.read(reference.get()), false).figures();
  }

  /** Solves a scene unless its folder already holds this very result, and says how it went. */
  private CompletableFuture<String> finish(
      Path input, Path folder, MapperOptions options, Solver solver) {
    try {
      String fingerprint =
          Fingerprint.of(
              input,
              Resources.version()
                  + solver.backendName()
                  + method.signature()
                  + model.signature()
                  + options.images().map(Fingerprint::listing).orElse(""));
      Map<String, String> earlier = ResultFolder.summary(folder);

      if (fingerprint.equals(earlier.get(FINGERPRINT))
          && ResultFolder.isComplete(folder)
          && !ResultFolder.wasInterrupted(folder)) {
        return CompletableFuture.completedFuture("Already solved.");
      }
      return solver
          .mapper()
          .submit(
              input,
              options,
              Solver.resultFolder(input, folder).withNote(FINGERPRINT, fingerprint),
              ProgressListener.NONE)
          .thenApply(Reconstruction::toString);
    } catch (RuntimeException e) {
      return CompletableFuture.failedFuture(e);
    }
  }
}
