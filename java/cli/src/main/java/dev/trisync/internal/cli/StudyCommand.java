package dev.trisync.internal.cli;

import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.OutputFiles;
import dev.trisync.internal.format.result.ResultFolder;
import dev.trisync.internal.report.Fields;
import dev.trisync.internal.report.Resources;
import dev.trisync.internal.report.StudyPage;
import dev.trisync.sfm.Mapper;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Unmatched;

@Command(
    description = {
      "Solve generated scenes for every combination of some flags, and plot the errors.",
      "It takes each flag of generate, and each flag of solve that says how to solve, with commas between its values. Every method meets the same scenes. Run it again to resume, or to add seeds."
    },
    customSynopsis = "trisync study [FLAG VALUE,VALUE...]... --output DIR",
    sortOptions = false,
    footer = {
      "%nExamples:",
      "  trisync study --cameras 20,50 --observed 0.3,0.9 --outliers 0,0.2 \\",
      "      --projection streaming,hosvd --seeds 25 --output study",
      "  trisync study --kind points --noise 0.5,1,2 --refine triplets,bundle --output study"
    })
@SuppressWarnings("NullAway.Init") // The parser sets the required fields.
final class StudyCommand implements Subcommand {
  /** Between the notes that stand for the bar where nobody watches. */
  private static final Duration NOTE_INTERVAL = Duration.ofSeconds(5);

  @Option(
      names = {"-o", "--output"},
      required = true,
      paramLabel = "DIR",
      description = "The folder for trials.csv and study.html.")
  Path output;

  @Option(
      names = "--seeds",
      paramLabel = "N",
      description = "Scenes for each combination. Default: 10.")
  int seeds = 10;

  @Option(names = "--seed", paramLabel = "N", description = "That of the first scene. Default: 1.")
  int firstSeed = 1;

  @Mixin EngineFlags engine = new EngineFlags();
  @Unmatched List<String> grid = new ArrayList<>();

  @Override
  public int run(Terminal terminal) {
    checkInput(seeds > 0, "--seeds must be positive, but is %d", seeds);
    checkInput(firstSeed >= 0, "--seed must not be negative, but is %d", firstSeed);
    StudyPlan plan = new StudyPlan(Assignments.of(grid), firstSeed);
    ResultFolder.checkWritable(output);
    try (Solver solver = engine.open(terminal, engine.threadCount());
        TrialTable table =
            TrialTable.open(output, plan, plan.command() + "\n" + origin(solver) + "\n")) {
      terminal.release();
      int exitCode = complete(table, plan, solver.mapper(), terminal);
      Path page = output.resolve(StudyPage.NAME);
      OutputFiles.replace(page, StudyPage.of(about(plan, solver), table.figures()));
      terminal.note(
          table.size()
              + " trials are in "
              + output.resolve(TrialTable.NAME)
              + ", and their plots in "
              + page
              + ".");
      return exitCode;
    } catch (IOException e) {
      throw FileFailures.unwritable(output.resolve(TrialTable.NAME), e);
    }
  }

  /** Runs the trials that the table lacks. A failed one is a row, and only a bug is an error. */
  private int complete(TrialTable table, StudyPlan plan, Mapper mapper, Terminal terminal)
      throws IOException {
    long before = table.size();
    long total = seeds * plan.trialsPerSeed();
    if (before > 0) {
      terminal.note("Resuming after " + before + " trials.");
    }
    int exitCode = ExitCode.DONE;
    long lastNote = System.nanoTime();
    try (Progress progress = new Progress(terminal);
        TrialRunner runner = new TrialRunner(plan, before, total, mapper, engine.threadCount())) {
      while (table.size() < total) {
        progress.onProgress("trials", table.size() - before, total - before);
        for (Trial trial : runner.nextScene()) {
          if (trial.bug() != null && exitCode == ExitCode.DONE) {
            exitCode = ExitCode.report(terminal, "trial " + (table.size() + 1) + ": ", trial.bug());
          }
          table.add(trial);
        }
        if (!terminal.watched() && System.nanoTime() - lastNote > NOTE_INTERVAL.toNanos()) {
          terminal.note(table.size() + " of " + total + " trials");
          lastNote = System.nanoTime();
        }
      }
    }
    return exitCode;
  }

  private static String origin(Solver solver) {
    return solver.backendName() + " backend, version " + Resources.version();
  }

  private static Fields about(StudyPlan plan, Solver solver) {
    List<Fields> axes = new ArrayList<>();
    plan.axes()
        .forEach(
            (flag, values) ->
                axes.add(
                    new Fields()
                        .with("name", StudyPlan.column(flag))
                        .with("method", plan.isOfMethod(flag))));
    return new Fields()
        .with("command", plan.command())
        .with("origin", origin(solver))
        .with("axes", axes);
  }
}
