package dev.trisync.internal.cli;

import dev.trisync.internal.report.Report;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    description =
        "Generate a small scene of noisy and wrong matches, solve it, and print the errors.",
    customSynopsis = "trisync demo [--output DIR] [FLAG...]",
    sortOptions = false,
    footer = {"%nExample:", "  trisync demo --output demo-output"})
final class DemoCommand implements Subcommand {
  @Option(
      names = {"-o", "--output"},
      paramLabel = "DIR",
      description = "Keep the result here, and its input in DIR/scene. By default nothing is kept.")
  @Nullable Path output;

  @Mixin EngineFlags engine = new EngineFlags();

  @Override
  public int run(Terminal terminal) {
    if (output != null) {
      runIn(output, terminal);
      terminal.result("Open %s to see it.", output.resolve(Report.NAME));
    } else {
      try (Scratch scratch = Scratch.create()) {
        runIn(scratch.folder(), terminal);
      }
      terminal.result("Nothing was kept. For the poses, the model and a report, add --output DIR.");
    }
    return ExitCode.DONE;
  }

  private void runIn(Path folder, Terminal terminal) {
    SolveCommand solve = new SolveCommand();
    solve.input = folder.resolve("scene");
    solve.reference = solve.input.resolve(GenerateCommand.REFERENCE);
    solve.output = folder;
    solve.engine = engine;

    String flags = "--kind points --cameras 16 --points 500 --noise 0.5 --outliers 0.2 --";
    String[] arguments =
        Stream.concat(Arrays.stream(flags.split(" ")), Stream.of(solve.input.toString()))
            .toArray(String[]::new);
    GenerateCommand generate = new GenerateCommand();
    Converters.register(new CommandLine(generate)).setExpandAtFiles(false).parseArgs(arguments);
    generate.run(terminal);

    terminal.result(
        "16 cameras on a plaza 40 m wide see 500 points, with 0.5 px of noise and 20%% wrong matches.%nLocation errors are in metres.");
    solve.run(terminal);
  }
}
