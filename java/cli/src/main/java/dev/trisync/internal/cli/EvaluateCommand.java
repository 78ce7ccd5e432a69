package dev.trisync.internal.cli;

import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.internal.format.result.Json;
import dev.trisync.internal.report.Accuracy;
import dev.trisync.internal.report.Cameras;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    description = "Print the errors of estimated cameras against a reference, as JSON.",
    footer = {
      "%nExamples:",
      "  trisync evaluate result/poses.txt truth.txt",
      "  trisync evaluate result/cameras-projective.txt truth.txt --projective"
    })
@SuppressWarnings("NullAway.Init") // The parser sets the required fields.
final class EvaluateCommand implements Subcommand {
  @Parameters(
      index = "0",
      paramLabel = "ESTIMATE",
      description =
          "Poses, projective cameras, a COLMAP model in text or binary, or a folder with one of them.")
  Path estimate;

  @Parameters(
      index = "1",
      paramLabel = "REFERENCE",
      description = "The same. Cameras are paired by name.")
  Path reference;

  @Option(
      names = "--projective",
      description = "Align by a 4x4 map, as the paper does, and not by a similarity.")
  boolean projective;

  @Override
  public int run(Terminal terminal) {
    Accuracy accuracy = read(estimate).against(read(reference), projective);
    terminal.out().print(Json.indented(accuracy.figures()));
    return ExitCode.DONE;
  }

  private Cameras read(Path path) {
    Cameras cameras = Cameras.read(path);
    checkInput(
        projective || !cameras.projective(),
        "%s: holds projective cameras, which need --projective",
        path);
    return cameras;
  }
}
