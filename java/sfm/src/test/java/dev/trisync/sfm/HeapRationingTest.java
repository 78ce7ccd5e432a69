package dev.trisync.sfm;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.BackendChoice;
import dev.trisync.Engine;
import dev.trisync.EngineOptions;
import dev.trisync.ProgressListener;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.testing.ColmapDatabases;
import dev.trisync.testing.TestFiles;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Runs in a JVM of its own, whose heap of 64 MB holds about two of its jobs. */
class HeapRationingTest {
  private static final int JOBS = 16;

  public static void main(String[] arguments) {
    try (Engine engine =
        Engine.open(EngineOptions.defaults().withBackend(BackendChoice.CPU).withThreads(JOBS))) {
      List<CompletableFuture<Integer>> jobs =
          Stream.generate(
                  () ->
                      Mapper.on(engine)
                          .submit(
                              Path.of(arguments[0]),
                              MapperOptions.defaults(),
                              ProgressListener.NONE)
                          .thenApply(result -> result.models().get(0).cameras().size()))
              .limit(JOBS)
              .toList();
      System.out.println(jobs.stream().mapToInt(CompletableFuture::join).sum() + " cameras");
    }
  }

  @Test
  void sixteenLargeJobsAtOnceAllFinish(@TempDir Path folder) throws Exception {
    Path database =
        ColmapDatabases.write(
            folder.resolve("scene.db"),
            new MatchRecipe(Layout.PLAZA, 8).points(6000).verified(true).generate(1).input());
    assertThat(TestFiles.run(TestFiles.smallJvm(HeapRationingTest.class, database), folder))
        .contains(8 * JOBS + " cameras");
  }
}
