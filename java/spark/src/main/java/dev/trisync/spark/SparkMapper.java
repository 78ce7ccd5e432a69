package dev.trisync.spark;

import dev.trisync.Engine;
import dev.trisync.EngineOptions;
import dev.trisync.ProgressListener;
import dev.trisync.Solution;
import dev.trisync.internal.cluster.Driver;
import dev.trisync.internal.cluster.Executors;
import dev.trisync.sfm.Mapper;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.sfm.Output;
import dev.trisync.sfm.Reconstruction;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaSparkContext;
import scala.Tuple2;

/**
 * Solves scenes in files on a {@link SparkEngine}, with every option of a mapper. It needs
 * trisync-sfm on the class path. Immutable, and safe from any thread.
 */
public final class SparkMapper {
  private final EngineOptions engine;

  private SparkMapper(EngineOptions engine) {
    this.engine = engine;
  }

  /** A mapper with the executors of an engine. */
  public static SparkMapper on(SparkEngine engine) {
    return new SparkMapper(engine.options());
  }

  /**
   * As {@link SparkEngine#solveEach}. Every executor must reach the files that the options name.
   */
  public JavaPairRDD<String, Outcome> solveEach(
      JavaPairRDD<String, String> scenes, MapperOptions options) {
    Executors executors = new Executors(engine);
    return scenes.mapToPair(
        scene ->
            new Tuple2<>(
                scene._1(),
                new Outcome(
                    executors.run(
                        there ->
                            submit(there, Path.of(scene._1()), Path.of(scene._2()), options)))));
  }

  /** As {@link SparkEngine#solve}. */
  public Solution solve(JavaSparkContext spark, Path input, Path output, MapperOptions options) {
    return new Driver(spark, engine).run(driver -> submit(driver, input, output, options));
  }

  /** Cancelling the future reaches the job. */
  @SuppressWarnings("FutureReturnValueIgnored") // The callback cannot fail.
  private static CompletableFuture<Solution> submit(
      Engine engine, Path input, Path output, MapperOptions options) {
    CompletableFuture<Reconstruction> job =
        Mapper.on(engine).submit(input, options, Output.result(output), ProgressListener.NONE);
    CompletableFuture<Solution> written = job.thenApply(Reconstruction::solution);
    written.whenComplete((solution, failure) -> job.cancel(false));
    return written;
  }
}
