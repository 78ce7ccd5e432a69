package dev.trisync.jmh;

import dev.trisync.BackendChoice;
import dev.trisync.Precision;
import dev.trisync.internal.engine.Backends;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.infra.BenchmarkParams;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.results.format.ResultFormatFactory;
import org.openjdk.jmh.runner.Defaults;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.ChainedOptionsBuilder;
import org.openjdk.jmh.runner.options.CommandLineOptionException;
import org.openjdk.jmh.runner.options.CommandLineOptions;
import org.openjdk.jmh.runner.options.OptionsBuilder;

/** JMH's command line, on the backends of this machine, ending in a table that compares them. */
public final class Main {
  /** A size that the reference backend gets through. */
  private static final String FEW_CAMERAS = "16";

  private Main() {}

  public static void main(String[] arguments) throws IOException {
    try {
      CommandLineOptions given = new CommandLineOptions(arguments);
      if (given.shouldHelp()
          || given.shouldList()
          || given.shouldListWithParams()
          || given.shouldListProfilers()
          || given.shouldListResultFormats()) {
        org.openjdk.jmh.Main.main(arguments);
      } else {
        report(given, run(given));
      }
    } catch (CommandLineOptionException | RunnerException e) {
      System.err.println(
          "jmh/run: " + Objects.requireNonNullElse(e.getMessage(), "no benchmark matches"));
      System.exit(1);
    }
  }

  private static List<RunResult> run(CommandLineOptions given) throws RunnerException {
    if (given.getParameter("backend").hasValue()) {
      return List.copyOf(new Runner(options(given).build()).run());
    }
    List<BackendChoice> fast =
        Machine.fastBackends(
            () -> Backends.open(BackendChoice.CUDA, List.of()), System.err::println);
    String[] names = fast.stream().map(Enum::name).toArray(String[]::new);
    ChainedOptionsBuilder large = options(given).param("backend", names);
    if (given.getParameter("cameras").hasValue()) {
      return List.copyOf(new Runner(large.build()).run());
    }
    ChainedOptionsBuilder small =
        options(given)
            .param("backend", names)
            .param("backend", BackendChoice.REFERENCE.name())
            .param("cameras", FEW_CAMERAS);
    if (!given.getParameter("precision").hasValue()) {
      small.param("precision", Precision.F32.name());
    }
    List<RunResult> results = new ArrayList<>(new Runner(small.build()).run());
    // So many large scenes would take longer than all the rest.
    String crowd = ScenesPerSecond.class.getName();
    if (results.stream().anyMatch(result -> !result.getParams().getBenchmark().startsWith(crowd))) {
      results.addAll(new Runner(large.exclude(crowd).build()).run());
    }
    return results;
  }

  private static ChainedOptionsBuilder options(CommandLineOptions given) {
    return new OptionsBuilder()
        .parent(given)
        .shouldFailOnError(given.shouldFailOnError().orElse(true));
  }

  private static void report(CommandLineOptions given, List<RunResult> results) {
    // Each run of JMH has replaced the file with its own part.
    if (given.getResult().hasValue()) {
      ResultFormatFactory.getInstance(
              given.getResultFormat().orElse(Defaults.RESULT_FORMAT), given.getResult().get())
          .writeOut(results);
    }
    Comparison comparison = new Comparison();
    for (RunResult result : results) {
      BenchmarkParams run = result.getParams();
      comparison.add(
          run.getBenchmark().replaceAll(".*\\.(\\w+)\\.(?:run|(\\w+))$", "$1 $2").strip(),
          run.getParamsKeys().stream().collect(Collectors.toMap(key -> key, run::getParam)),
          result.getPrimaryResult().getStatistics().getPercentile(50),
          result.getPrimaryResult().getScoreUnit(),
          run.getMode() == Mode.Throughput);
    }
    System.out.print("\nMedians:\n\n" + comparison.markdown());
  }
}
