package dev.trisync.internal.cli;

import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.Verdict;
import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.result.ModelFolders;
import dev.trisync.internal.report.Run;
import dev.trisync.internal.sfm.scene.SparseModel;
import dev.trisync.sfm.MapperOptions;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Unmatched;

@Command(
    description = {
      "Solve a database with the command line of COLMAP's mapper or global_mapper.",
      "Of the --Mapper. and --GlobalMapper. options, it honours ba_refine_focal_length, ba_refine_extra_params, ba_refine_principal_point, ba_refine_sensor_from_rig, skip_bundle_adjustment, extract_colors, multiple_models, max_num_models, min_model_size, num_threads and random_seed. One that would change the task is refused, and the others are accepted with a note."
    },
    customSynopsis =
        "trisync mapper --database_path DB --image_path DIR --output_path OUT [FLAG...]",
    sortOptions = false,
    footer = {
      "%nExample:",
      "  trisync mapper --database_path database.db --image_path images --output_path sparse"
    })
@SuppressWarnings("NullAway.Init") // The parser sets the required fields.
final class MapperCommand implements Subcommand {
  @Option(
      names = "--database_path",
      required = true,
      paramLabel = "DB",
      description = "The features and their matches.")
  Path database;

  @Option(
      names = "--image_path",
      paramLabel = "DIR",
      description = "The photos, which colour the points.")
  @Nullable Path images;

  @Option(
      names = "--output_path",
      required = true,
      paramLabel = "OUT",
      description = "The models go to OUT/0, OUT/1 and so on, in place of any that are there.")
  Path output;

  @Mixin MethodFlags method = new MethodFlags();
  @Mixin EngineFlags engine = new EngineFlags();
  @Unmatched List<String> others = new ArrayList<>();

  @Override
  public int run(Terminal terminal) {
    ColmapOptions colmap = new ColmapOptions(others);
    MapperOptions options = colmap.over(method.options());
    checkInput(!method.uncalibrated, "--uncalibrated gives no COLMAP model; use trisync solve");
    ModelFolders.checkWritable(output);
    if (engine.threads == 0) {
      engine.threads = Math.max(0, colmap.threads());
    }
    try (Solver solver = engine.open(terminal, 1)) {
      if (!colmap.ignored().isEmpty()) {
        terminal.note("These options have no effect here: " + String.join(", ", colmap.ignored()));
      }
      if (images != null && colmap.colours()) {
        if (Files.isDirectory(images)) {
          options = options.withImages(images);
        } else {
          terminal.note(images + " is not a folder, so the points stay grey.");
        }
      }
      var request = new Solver.Request(database, output, options, null, Map.of());
      Solver.Written written = solver.solveAlone(request, terminal, run -> write(run, colmap));
      return method.exitCode(written.verdict() == Verdict.SOUND);
    }
  }

  private Solver.Written write(Run run, ColmapOptions colmap) {
    List<SparseModel> models = run.scene().models();
    if (models.isEmpty()) {
      throw FileFailures.bad(
          database, "holds no matches, so it gives no COLMAP model; use trisync solve");
    }
    int kept = colmap.keptCount(models.stream().map(model -> model.views().size()).toList());
    ModelFolders.write(output, models.subList(0, kept));
    return Solver.Written.of(run, null);
  }
}
