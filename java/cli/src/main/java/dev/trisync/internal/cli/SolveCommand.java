package dev.trisync.internal.cli;

import dev.trisync.Verdict;
import dev.trisync.internal.report.Accuracy;
import dev.trisync.sfm.MapperOptions;
import java.nio.file.Path;
import java.util.Map;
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

  @Mixin MethodFlags method = new MethodFlags();
  @Mixin EngineFlags engine = new EngineFlags();

  @Override
  public int run(Terminal terminal) {
    MapperOptions options = images == null ? method.options() : method.options().withImages(images);
    VectorModule.warmUpFor(input);
    Cameras truth = reference == null ? null : Cameras.read(reference);
    var request = new Solver.Request(input, output, options, truth, Map.of());
    try (Solver solver = engine.open(terminal, 1)) {
      Solver.Written written = solver.solveAlone(request, terminal);
      Accuracy accuracy = written.accuracy();
      if (accuracy != null) {
        accuracy.lines().forEach(terminal.out()::println);
      }
      return method.exitCode(written.verdict() == Verdict.SOUND);
    }
  }
}
