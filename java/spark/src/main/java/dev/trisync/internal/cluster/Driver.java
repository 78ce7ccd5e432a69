package dev.trisync.internal.cluster;

import dev.trisync.BackendChoice;
import dev.trisync.EngineOptions;
import dev.trisync.ProgressListener;
import dev.trisync.Solution;
import dev.trisync.SyncOptions;
import dev.trisync.TrisyncException;
import dev.trisync.internal.engine.Scheduler;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Stage;
import dev.trisync.internal.route.Piece;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.broadcast.Broadcast;

/** Solves one scene on the driver's cores, with each of its pieces as a Spark task. */
public record Driver(JavaSparkContext spark, EngineOptions engine) {
  /** The engine is new, so that its threads inherit the caller's job group and scheduler pool. */
  public Solution run(SyncOptions options, BiFunction<Job, Piece.Solver, Solution> scene) {
    BackendChoice backend =
        engine.backend() == BackendChoice.REFERENCE ? BackendChoice.REFERENCE : BackendChoice.CPU;
    try (Scheduler own = Scheduler.open(EngineOptions.defaults().withBackend(backend))) {
      return Scheduler.await(
          own.submit(
              job -> scene.apply(job, this::solve),
              ProgressListener.NONE,
              options.timeout().orElse(null)));
    }
  }

  private List<Piece.Solved> solve(List<Piece> pieces, SyncOptions options, Job job) {
    Executors executors = new Executors(engine, options);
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
                      return executors.run(there -> piece.solve(options, there, there::checkpoint));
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
