package dev.trisync.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class WithoutOpenBlasTest {
  @TempDir Path folder;

  @Test
  void theDefaultRouteRunsInJavaAndSaysSoOnce() throws Exception {
    Path scene = Outcome.generate(folder.resolve("scene"), "--kind survey --cameras 80");
    ProcessBuilder solve =
        Outcome.inOwnJvm(
            "-XX:TieredStopAtLevel=1", "solve --strict", scene, "-o", folder.resolve("result"));
    solve
        .command()
        .replaceAll(
            word ->
                word.replaceAll("(openblas-[^/:]*)-(linux|macosx)-[^/:]*jar", "$1-removed.jar"));
    assertThat(Outcome.of(solve).succeeded().err())
        .containsOnlyOnce("Solving in plain Java")
        .contains("Placed 80 of 80");
  }
}
