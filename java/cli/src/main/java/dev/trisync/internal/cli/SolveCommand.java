package dev.trisync.internal.cli;

import dev.trisync.Verdict;
import dev.trisync.internal.format.result.ResultFolder;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.sfm.Output;
import dev.trisync.sfm.Reconstruction;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    description = "Recover the cameras of one scene.",
    customSynopsis = "trisync solve INPUT --output DIR [FLAG...]",
    sortOptions = false,
    footer = {
      "%nExamples:",
      "  trisync solve database.db --output result",
      "  trisync solve blocks.npz --output result --projection hosvd --precision f64",
      "  trisync solve scene --output result --method paper --reference truth.txt"
    })
@SuppressWarnings("NullAway.Init") // The parser sets the required fields.
final class SolveCommand implements Subcommand {
  @Parameters(
      paramLabel = "INPUT",
      description =
          "A COLMAP database, a 1DSfM folder, a BAL problem, relative poses, raw matches, or trifocal blocks from NumPy, MATLAB or text. The kind is detected.")
  Path input;

  @Option(
      names = {"-o", "--output"},
      required = true,
      paramLabel = "DIR",
      description = "The folder for poses.txt, sparse/, report.html and summary.json.")
  Path output;

  @Option(
      names = "--reference",
      paramLabel = "FILE",
      description = "Cameras to score the result against. The solver never sees them.")
  @Nullable Path reference;

  @Option(
      names = "--images",
      paramLabel = "DIR",
      description = "The photos, which colour the points.")
  @Nullable Path images;

  @Mixin ModelFlags model = new ModelFlags();
  @Mixin MethodFlags method = new MethodFlags();
  @Mixin EngineFlags engine = new EngineFlags();

  @Override
  public int run(Terminal terminal) {
    MapperOptions options =
        MethodFlags.override(model.over(method.options()), images, MapperOptions::withImages);
    VectorModule.warmUpFor(input);
    Output folder =
        MethodFlags.override(Solver.resultFolder(input, output), reference, Output::withReference);
    try (Solver solver = engine.open(terminal, 1)) {
      Reconstruction result =
          solver.solveAlone(input, options, folder, reference != null, terminal);
      if (reference != null) {
        printErrors(ResultFolder.summary(output), terminal);
      }
      return method.exitCode(result.verdict() == Verdict.SOUND);
    }
  }

  private static void printErrors(Map<String, String> summary, Terminal terminal) {
    for (String kind : List.of("location", "matrix", "rotation")) {
      Function<String, Double> figure =
          name ->
              Double.valueOf(
                  summary.getOrDefault("errors." + kind + name, "null").replace("null", "NaN"));
      if (summary.containsKey("errors." + kind + "_mean")) {
        terminal.result(
            "%-8s error: mean %.3g, median %.3g, largest %.3g%s",
            kind,
            figure.apply("_mean"),
            figure.apply("_median"),
            figure.apply("_max"),
            kind.equals("rotation") ? " degrees" : "");
      }
    }
  }
}
