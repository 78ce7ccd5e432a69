package dev.trisync.internal.cli;

import dev.trisync.BackendChoice;
import dev.trisync.EngineOptions;
import dev.trisync.ProgressListener;
import dev.trisync.TrisyncException;
import dev.trisync.internal.Failures;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.check.Discrepancy;
import dev.trisync.internal.engine.Backends;
import dev.trisync.internal.engine.Scheduler;
import dev.trisync.internal.engine.TrustedCards;
import dev.trisync.internal.report.OptionFields;
import dev.trisync.internal.selftest.SelfTest;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    description = "Show what each backend found, or why it is unusable.",
    footer = {"%nExample:", "  trisync devices --self-test"})
final class DevicesCommand implements Subcommand {
  @Option(
      names = "--self-test",
      description =
          "Compare each operation and a whole solve with the reference backend. A mismatch gives exit code 4.")
  boolean selfTest;

  @Override
  public int run(Terminal terminal) {
    List<String> failed = new ArrayList<>();
    for (BackendChoice choice :
        List.of(BackendChoice.CUDA, BackendChoice.CPU, BackendChoice.REFERENCE)) {
      List<Backend> backends = open(choice, terminal);
      try {
        for (Backend backend : backends) {
          terminal.result(
              "%-10s %s; %s of memory",
              backend.name(),
              backend.description(),
              Failures.size((double) backend.capacityBytes()));
          if (selfTest && choice != BackendChoice.REFERENCE && !passes(backend, terminal)) {
            failed.add(backend.name());
          }
        }
      } finally {
        backends.forEach(Backend::close);
      }
    }
    if (!failed.isEmpty()) {
      throw Failures.of(
          TrisyncException.Kind.UNAVAILABLE,
          "the self-test failed on %s",
          String.join(" and ", failed));
    }
    return ExitCode.DONE;
  }

  private static List<Backend> open(BackendChoice choice, Terminal terminal) {
    try {
      return Backends.open(choice, List.of());
    } catch (TrisyncException e) {
      terminal.result("%-10s %s", OptionFields.spelling(choice), ExitCode.message(e));
      return List.of();
    }
  }

  private static boolean passes(Backend backend, Terminal terminal) {
    List<Discrepancy> results = new ArrayList<>(SelfTest.run(backend));

    if (backend.timed()) {
      try (Scheduler threads = new Scheduler(List.of(backend), EngineOptions.defaults())) {
        results.addAll(
            SelfTest.bandwidth(backend, threads.attach(ProgressListener.NONE).workers()));
      }
    }
    int width = results.stream().mapToInt(result -> result.name().length()).max().orElseThrow();
    for (Discrepancy result : results) {
      double speed = result.bytesPerSecond();
      terminal.result(
          "  %-6s %-" + width + "s  error %.1e, limit %.0e%s",
          result.passed() ? "ok" : "FAILED",
          result.name(),
          result.error(),
          result.tolerance(),
          Double.isFinite(speed) ? ", " + Failures.size(speed) + "/s" : "");
    }
    backend.whyNoLibraries().ifPresent(cause -> terminal.result("  skipped: %s", cause));
    boolean passed = results.stream().allMatch(Discrepancy::passed);
    TrustedCards.remember(backend, passed);
    backend
        .probation()
        .ifPresent(
            probation -> {
              List<String> untried = probation.untriedKernels();
              if (!untried.isEmpty()) {
                terminal.result("  not run: %s", String.join(", ", untried));
              }
              terminal.result(
                  "  %d of %d kernels",
                  probation.kernelCount() - untried.size(), probation.kernelCount());
            });
    return passed;
  }
}
