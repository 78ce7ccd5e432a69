package dev.trisync.internal.engine;

import dev.trisync.BackendChoice;
import dev.trisync.TrisyncException;
import dev.trisync.internal.Failures;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.backend.GpuProvider;
import dev.trisync.internal.host.HostBackend;
import java.util.ArrayList;
import java.util.List;
import java.util.ServiceLoader;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Opens the backend that was asked for. */
public final class Backends {
  private Backends() {}

  /** One backend for each device. {@code AUTO} is the CPU until {@link #laterGpus} are wanted. */
  public static List<Backend> open(BackendChoice choice, List<Integer> devices) {
    return switch (choice) {
      case CPU, AUTO -> List.of(HostBackend.cpu());
      case REFERENCE -> List.of(HostBackend.reference());
      case CUDA -> provider().open(devices);
    };
  }

  /** A way to open the GPUs, which gives none if they are unusable. Either is logged. */
  static Supplier<List<Backend>> laterGpus(List<Integer> devices) {
    try {
      provider().requireDriver();
    } catch (TrisyncException e) {
      List<Backend> none = none(e);
      return () -> none;
    }
    log().info("Using the cpu backend, until a job is large enough to repay opening CUDA");
    return () -> {
      try {
        List<Backend> gpus = new ArrayList<>();
        for (Backend gpu : provider().open(devices)) {
          if (TrustedCards.admits(gpu)) {
            gpus.add(gpu);
          } else {
            gpu.close();
          }
        }
        gpus.forEach(gpu -> log().info("Using the cuda backend: {}", gpu.description()));
        return gpus;
      } catch (TrisyncException e) {
        return none(e);
      }
    };
  }

  private static List<Backend> none(TrisyncException cause) {
    log().info("Using the cpu backend, as {}", cause.getMessage());
    return List.of();
  }

  private static Logger log() {
    return LoggerFactory.getLogger(Backends.class);
  }

  private static GpuProvider provider() {
    return ServiceLoader.load(GpuProvider.class, GpuProvider.class.getClassLoader())
        .findFirst()
        .orElseThrow(
            () ->
                Failures.of(
                    TrisyncException.Kind.UNAVAILABLE,
                    "CUDA is unusable: trisync-cuda is not on the class path"));
  }
}
