package dev.trisync.internal.cluster;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkEnv;
import org.apache.spark.api.java.JavaSparkContext;
import scala.Tuple2;

/**
 * Spark's standalone master and a worker in this process, on loopback, and two executor processes.
 */
final class Cluster {
  private Cluster() {}

  /** Each executor has one core, and one of the stand-in's two GPUs. */
  static JavaSparkContext start(Path scratch) throws IOException {
    Files.createDirectories(Path.of(System.getenv("SPARK_HOME"), "jars"));
    Path gpus =
        Files.writeString(
            scratch.resolve("gpus.json"),
            """
        [{"id": {"componentName": "spark.worker", "resourceName": "gpu"}, "addresses": ["0", "1"]}]
        """);
    return new JavaSparkContext(
        new SparkConf()
            .setAppName("trisync")
            .setMaster("local-cluster[1,2,2048]")
            .set("spark.ui.enabled", "false")
            .set("spark.master.rest.enabled", "false")
            .set("spark.local.dir", scratch.toString())
            .set("spark.serializer", "org.apache.spark.serializer.KryoSerializer")
            .set("spark.shuffle.io.maxRetries", "0")
            .set("spark.worker.resourcesFile", gpus.toString())
            .set("spark.worker.resource.gpu.amount", "2")
            .set("spark.executor.resource.gpu.amount", "1")
            .set("spark.task.resource.gpu.amount", "1")
            .set("spark.executor.cores", "1")
            .set("spark.executor.extraClassPath", System.getProperty("java.class.path"))
            .set(
                "spark.executor.extraJavaOptions",
                "--add-modules=jdk.incubator.vector -XX:TieredStopAtLevel=1 -XX:+UseSerialGC"));
  }

  /** The process of each executor, by its name in Spark. Waits until both have a free core. */
  static Map<String, Long> executors(JavaSparkContext spark) {
    while (spark.sc().getExecutorIds().size() < 2) {
      LockSupport.parkNanos(50_000_000);
    }
    Map<String, Long> found;
    do {
      found =
          spark
              .parallelize(List.of(0, 1), 2)
              .mapToPair(
                  task -> new Tuple2<>(SparkEnv.get().executorId(), ProcessHandle.current().pid()))
              .collectAsMap();
    } while (found.size() < 2);
    return found;
  }
}
