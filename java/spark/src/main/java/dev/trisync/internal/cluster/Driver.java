package dev.trisync.internal.cluster;

import dev.trisync.BackendChoice;
import dev.trisync.Engine;
import dev.trisync.EngineOptions;
import dev.trisync.ProgressListener;
import dev.trisync.Solution;
import dev.trisync.SyncOptions;
import dev.trisync.TrisyncException;
import dev.trisync.internal.access.EngineAccess;
import dev.trisync.internal.engine.Scheduler;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.SceneSize;
import dev.trisync.internal.job.Stage;
import dev.trisync.internal.route.Piece;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.broadcast.Broadcast;

/** Solves one scene on the driver's cores, with each of its pieces as a Spark task. */
public record Driver(JavaSparkContext spark, EngineOptions engine) {
  /** The engine is new, so that its threads inherit the caller's job group and scheduler pool. */
  public Solution run(Function<Engine, CompletableFuture<Solution>> scene) {
    BackendChoice backend =
        engine.backend() == BackendChoice.REFERENCE ? BackendChoice.REFERENCE : BackendChoice.CPU;
    try (Engine own =
        EngineAccess.assemble(
            Scheduler.open(EngineOptions.defaults().withBackend(backend)), this::solve)) {
      return Scheduler.await(scene.apply(own));
    }
  }

  private List<Piece.Solved> solve(List<Piece> pieces, SyncOptions options, Job job) {
    Executors executors = new Executors(engine);
    try (Stage stage = job.stage("synchronize", 1)) {
      // A piece may be larger than a task's message can be. Each executor fetches only its own.
      List<Broadcast<Parcel<Piece>>> sent =
          pieces.stream().map(piece -> spark.broadcast(Parcel.of(piece))).toList();
      try {
        Future<List<Parcel<Piece.Solved>>> tasks =
            spark
                .parallelize(IntStream.range(0, sent.size()).boxed().toList(), sent.size())
                .map(
                    at -> {
                      Piece piece = sent.get(at).value().open();
                      return executors.run(
                          there ->
                              EngineAccess.submit(
                                  there,
                                  SceneSize.of(piece.blocks())::heapBytes,
                                  (task, unused) -> piece.solve(options, task, task::checkpoint),
                                  ProgressListener.NONE,
                                  options));
                    })
                .collectAsync();
        Polling.await(tasks, job::checkpoint);
        return tasks.get().stream().map(Parcel::open).toList();
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new CancellationException("interrupted");
      } catch (ExecutionException e) {
        String cause = String.valueOf(e.getMessage()).lines().findFirst().orElse("");
        throw new TrisyncException(
            TrisyncException.Kind.UNAVAILABLE, "Spark gave up on the groups: " + cause, e);
      } finally {
        if (!spark.sc().isStopped()) {
          sent.forEach(Broadcast::destroy);
        }
      }
    }
  }
}
