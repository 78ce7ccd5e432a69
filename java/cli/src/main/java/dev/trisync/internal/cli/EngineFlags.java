package dev.trisync.internal.cli;

import dev.trisync.BackendChoice;
import dev.trisync.EngineOptions;
import picocli.CommandLine.Option;

/** The flags that say where to compute, and how loudly. */
final class EngineFlags {
  @Option(
      names = "--backend",
      paramLabel = "NAME",
      description =
          "auto (default), cuda, cpu or reference. auto says which it took and why; cuda never falls back.")
  BackendChoice backend = BackendChoice.AUTO;

  @Option(names = "--threads", paramLabel = "N", description = "Default: one for each core.")
  int threads;

  @Option(
      names = "--memory",
      paramLabel = "SIZE",
      converter = Converters.Size.class,
      description = "The most to use on a device, such as 500M or 8GiB.")
  long memory;

  @Option(
      names = {"-q", "--quiet"},
      description = "Print nothing but errors on standard error.")
  boolean quiet;

  int threadCount() {
    return threads > 0 ? threads : Runtime.getRuntime().availableProcessors();
  }

  /** Opens an engine for this many jobs. The terminal holds back its note on the backend. */
  Solver open(Terminal terminal, int jobs) {
    if (quiet) {
      terminal.silence();
    }
    terminal.hold();
    return new Solver(
        EngineOptions.defaults()
            .withBackend(backend)
            .withThreads(threads)
            .withMemoryBytes(memory)
            .withQueueCapacity(jobs));
  }
}
