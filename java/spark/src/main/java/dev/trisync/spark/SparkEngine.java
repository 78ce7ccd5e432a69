package dev.trisync.spark;

import dev.trisync.Blocks;
import dev.trisync.EngineOptions;
import dev.trisync.Solution;
import dev.trisync.SyncOptions;
import dev.trisync.internal.cluster.Driver;
import dev.trisync.internal.cluster.Executors;
import dev.trisync.sfm.MapperOptions;
import java.nio.file.Path;
import java.util.Objects;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaSparkContext;

/**
 * Solves many scenes as Spark tasks, or the camera groups of one. Immutable, safe from any thread,
 * and with nothing to close: each executor keeps one warm engine for each GPU that Spark assigns,
 * or one for its cores. Killing a task cancels its job.
 *
 * <p>The {@code solve} methods need trisync-sfm on the class path. They read what the command line
 * reads, and write its result folder; {@link SparkMapper} gives them every option.
 */
public final class SparkEngine {
  private final EngineOptions engine;

  private SparkEngine(EngineOptions engine) {
    this.engine = engine;
  }

  /** Executors use the GPUs that Spark assigns, and otherwise their cores. */
  public static SparkEngine create() {
    return create(EngineOptions.defaults());
  }

  /** With the options of each executor's engine. GPUs that Spark assigns replace their devices. */
  public static SparkEngine create(EngineOptions options) {
    return new SparkEngine(Objects.requireNonNull(options));
  }

  /**
   * Synchronizes each scene in the task of its partition. A scene that fails has that as its
   * outcome. Lazy, as any transformation.
   */
  public <K> JavaPairRDD<K, Outcome> synchronizeEach(
      JavaPairRDD<K, Blocks> scenes, SyncOptions options) {
    Executors executors = new Executors(engine);
    return scenes.mapValues(
        blocks -> new Outcome(executors.run(there -> there.submit(blocks, options))));
  }

  /**
   * As {@link #synchronizeEach}, for scenes in files that every executor can reach.
   *
   * @param scenes the path of each input, and of its own result folder
   * @return the outcome of each input
   */
  public JavaPairRDD<String, Outcome> solveEach(
      JavaPairRDD<String, String> scenes, SyncOptions options) {
    return SparkMapper.on(this).solveEach(scenes, MapperOptions.defaults().withSync(options));
  }

  /**
   * Synchronizes one scene with a task for each group of {@link SyncOptions#groupSize()} cameras,
   * and waits for it. The driver cuts, merges and refines. An interrupt or the timeout cancels the
   * tasks.
   *
   * @throws dev.trisync.TrisyncException as {@link dev.trisync.Engine#synchronize} does
   */
  public Solution synchronize(JavaSparkContext spark, Blocks blocks, SyncOptions options) {
    return new Driver(spark, engine).run(driver -> driver.submit(blocks, options));
  }

  /** As {@link #synchronize}, for a scene in a file. Only the driver reads and writes. */
  public Solution solve(JavaSparkContext spark, Path input, Path output, SyncOptions options) {
    return SparkMapper.on(this)
        .solve(spark, input, output, MapperOptions.defaults().withSync(options));
  }

  EngineOptions options() {
    return engine;
  }
}
