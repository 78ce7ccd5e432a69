package dev.trisync.internal.engine;

import dev.trisync.BackendChoice;
import dev.trisync.TrisyncException;
import dev.trisync.internal.Failures;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.backend.GpuProvider;
import dev.trisync.internal.host.HostBackend;
import java.util.List;
import java.util.ServiceLoader;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Opens the backend that was asked for. */
public final class Backends {
  private Backends() {}

  /** One backend for each device. {@code AUTO} logs what it took and why. */
  public static List<Backend> open(BackendChoice choice, List<Integer> devices) {
    return switch (choice) {
      case CPU -> List.of(HostBackend.cpu());
      case REFERENCE -> List.of(HostBackend.reference());
      case CUDA -> gpus(devices);
      case AUTO -> gpusOrCpu(devices);
    };
  }

  private static List<Backend> gpus(List<Integer> devices) {
    return ServiceLoader.load(GpuProvider.class, GpuProvider.class.getClassLoader())
        .findFirst()
        .orElseThrow(
            () ->
                Failures.of(
                    TrisyncException.Kind.UNAVAILABLE,
                    "CUDA is unusable: trisync-cuda is not on the class path"))
        .open(devices);
  }

  private static List<Backend> gpusOrCpu(List<Integer> devices) {
    Logger log = LoggerFactory.getLogger(Backends.class);
    try {
      List<Backend> gpus = gpus(devices);
      gpus.forEach(gpu -> log.info("Using the cuda backend: {}", gpu.description()));
      return gpus;
    } catch (TrisyncException e) {
      log.info("Using the cpu backend, as {}", e.getMessage());
      return List.of(HostBackend.cpu());
    }
  }
}
