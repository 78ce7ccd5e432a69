package dev.trisync.internal.cli;

import static dev.trisync.internal.Failures.badInput;
import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.Verdict;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.sfm.Reconstruction;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Unmatched;

@Command(
    description = {
      "Solve a database with the command line of one of COLMAP's mappers, or of glomap's.",
      "It honours the options on what is refined, the filters of points, the given model, the image list, the priors, the colours, the models to keep, the threads and the seed. One that would change the task is refused, and the others are accepted with a note."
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
  /** What a command does beside mapping. */
  enum Task {
    MAP,
    MAP_WITH_PRIORS,
    TRIANGULATE
  }

  private final Task task;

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
      description =
          "The models go to OUT/0, OUT/1 and so on, in place of any that are there. With --input_path, the model goes to OUT itself.")
  Path output;

  @Mixin ModelFlags model = new ModelFlags();
  @Mixin MethodFlags method = new MethodFlags();
  @Mixin EngineFlags engine = new EngineFlags();
  @Unmatched List<String> others = new ArrayList<>();

  MapperCommand(Task task) {
    this.task = task;
  }

  @Override
  public int run(Terminal terminal) {
    ColmapOptions colmap = new ColmapOptions(others);
    checkInput(!method.uncalibrated, "--uncalibrated gives no COLMAP model; use trisync solve");
    MapperOptions options =
        forTask(
            colmap.over(model.over(method.options().withFrame(MapperOptions.Frame.COLMAP))),
            colmap);
    if (engine.threads == 0) {
      engine.threads = Math.max(0, colmap.threads());
    }
    try (Solver solver = engine.open(terminal, 1)) {
      colmap.misspellings().forEach(terminal::note);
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
      Reconstruction result =
          solver.solveAlone(
              database, options, colmap.output(output, task == Task.TRIANGULATE), false, terminal);
      result
          .models()
          .get(0)
          .origin()
          .ifPresent(
              origin ->
                  terminal.note(
                      String.format(
                          Locale.ROOT,
                          "The model runs east, north and up from the origin %.8f, %.8f, %.3f m, which its origin_wgs84.txt records.",
                          origin[0],
                          origin[1],
                          origin[2])));
      return method.exitCode(result.verdict() == Verdict.SOUND);
    }
  }

  private MapperOptions forTask(MapperOptions options, ColmapOptions colmap) {
    return switch (task) {
      case MAP -> options;
      case MAP_WITH_PRIORS -> options.withPriors(true);
      case TRIANGULATE -> {
        Path given =
            options
                .from()
                .orElseThrow(() -> badInput("point_triangulator needs the model of --input_path"));
        MapperOptions held = options.withHoldPoses(true).withImageList(given);
        yield !colmap.refinesGivenLenses()
            ? held.withIntrinsics(MapperOptions.Intrinsics.FIXED)
            : held.intrinsics() == MapperOptions.Intrinsics.AUTO
                ? held.withIntrinsics(MapperOptions.Intrinsics.REFINE)
                : held;
      }
    };
  }
}
