package dev.trisync.internal.cluster;

import dev.trisync.Engine;
import dev.trisync.ProgressListener;
import dev.trisync.Solution;
import dev.trisync.SyncOptions;
import dev.trisync.TrisyncException;
import dev.trisync.internal.format.result.ResultFolder;
import dev.trisync.sfm.Mapper;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.sfm.Reconstruction;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;

/** The only user of trisync-sfm, which need not be on the class path until this class is used. */
public final class SceneFiles {
  private SceneFiles() {}

  /** Queues a scene of any kind, to be read, solved and written. Cancelling reaches its job. */
  @SuppressWarnings("FutureReturnValueIgnored") // The callback cannot fail.
  public static CompletableFuture<Solution> submit(
      Engine engine, Path input, Path output, SyncOptions sync) {
    try {
      ResultFolder.checkWritable(output);
    } catch (TrisyncException e) {
      return CompletableFuture.failedFuture(e);
    }
    CompletableFuture<Reconstruction> job =
        Mapper.on(engine)
            .submit(input, MapperOptions.defaults().withSync(sync), ProgressListener.NONE);
    CompletableFuture<Solution> written =
        job.thenApply(
            result -> {
              result.write(output);
              return result.solution();
            });
    written.whenComplete((solution, failure) -> job.cancel(false));
    return written;
  }
}
