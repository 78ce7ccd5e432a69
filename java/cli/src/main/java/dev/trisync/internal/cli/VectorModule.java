package dev.trisync.internal.cli;

import dev.trisync.internal.host.WarmUp;
import java.io.File;
import java.nio.file.Path;
import java.util.Arrays;

/**
 * Adds the Vector API to a running JVM. With {@code --add-modules} the JVM would print a warning
 * that cannot be turned off, and would start without its archived module graph.
 */
final class VectorModule {
  private static final Thread LOADER = new Thread(VectorModule::load, "trisync-start");

  private static final long LARGE_BYTES = 100_000_000;

  private VectorModule() {}

  /** Loads the module and our kernels on another core, while this one parses the command line. */
  static void startLoading() {
    LOADER.start();
    inBackground(
        () -> {
          await();
          WarmUp.smallKernels();
        });
  }

  private static void inBackground(Runnable work) {
    Thread thread = new Thread(work, "trisync-warm-up");
    thread.setDaemon(true);
    thread.start();
  }

  /** Returns once they are loaded, or at once if they were not asked for. */
  static void await() {
    try {
      LOADER.join();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** Has the kernels compiled while a large input is read. */
  static void warmUpFor(Path input) {
    File[] files =
        input.toFile().isDirectory() ? input.toFile().listFiles() : new File[] {input.toFile()};
    if (files != null && Arrays.stream(files).anyMatch(file -> file.length() > LARGE_BYTES)) {
      inBackground(WarmUp::run);
    }
  }

  private static void load() {
    try {
      // The JDK adds modules for agents in this way. The jar's manifest opens it to us.
      Class.forName("jdk.internal.module.Modules")
          .getMethod("loadModule", String.class)
          .invoke(null, "jdk.incubator.vector");
      Class.forName("dev.trisync.internal.host.Vectors");
    } catch (ReflectiveOperationException | LinkageError e) {
      // The cpu backend then takes its scalar kernels, and names the flag that helps.
    }
  }
}
