package dev.trisync.internal.cluster;

import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.BackendChoice;
import dev.trisync.Engine;
import dev.trisync.EngineOptions;
import dev.trisync.TrisyncException;
import dev.trisync.internal.engine.Scheduler;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkEnv;
import org.apache.spark.TaskContext;
import org.apache.spark.resource.ResourceInformation;

/** Runs work within a Spark task, on an engine that lives as long as the executor. */
public record Executors(EngineOptions engine) implements Serializable {
  private static final Map<List<?>, Engine> ENGINES = new ConcurrentHashMap<>();

  /**
   * A failure of the work is returned, as it would recur anywhere. One of the executor is thrown,
   * so that Spark tries the task again.
   */
  public <T extends Serializable> Parcel<T> run(Function<Engine, CompletableFuture<T>> work) {
    TaskContext task = TaskContext.get();
    CompletableFuture<T> job = work.apply(warm(assignedTo(task)));
    // By default Spark only flags a task that it kills, and does not interrupt it.
    Polling.await(job, task::killTaskIfInterrupted);
    try {
      return Parcel.of(Scheduler.await(job));
    } catch (RuntimeException e) {
      if (job.isCancelled()
          || (e instanceof TrisyncException known
              && known.kind() == TrisyncException.Kind.UNAVAILABLE)) {
        throw e;
      }
      return Parcel.failed(e);
    }
  }

  private static Engine warm(EngineOptions options) {
    return ENGINES.computeIfAbsent(
        List.of(
            options.backend(),
            options.devices(),
            options.threads(),
            options.memoryBytes(),
            options.queueCapacity()),
        key -> Engine.open(options));
  }

  /** The options within what Spark gave a task: other GPUs and cores may be someone else's. */
  EngineOptions assignedTo(TaskContext task) {
    EngineOptions options =
        engine.threads() > 0 ? engine : engine.withThreads(cores(SparkEnv.get().conf()));
    ResourceInformation gpus = task.resourcesJMap().get("gpu");
    if (gpus != null) {
      return options.withDevices(
          Arrays.stream(gpus.addresses()).map(Executors::ordinal).sorted().toList());
    }
    return options.backend() == BackendChoice.AUTO && options.devices().isEmpty()
        ? options.withBackend(BackendChoice.CPU)
        : options;
  }

  /**
   * Left unset, an executor has one core on YARN and Kubernetes, and elsewhere the whole machine.
   */
  static int cores(SparkConf conf) {
    String master = conf.get("spark.master", "");
    return conf.getInt(
        "spark.executor.cores", master.startsWith("yarn") || master.startsWith("k8s") ? 1 : 0);
  }

  private static int ordinal(String address) {
    checkInput(
        address.matches("\\d{1,9}"),
        "Spark assigned the GPU \"%s\", which is no CUDA ordinal; have the discovery script list indices",
        address);
    return Integer.parseInt(address);
  }
}
