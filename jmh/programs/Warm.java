import dev.trisync.BackendChoice;
import dev.trisync.Engine;
import dev.trisync.EngineOptions;
import dev.trisync.sfm.Mapper;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.sfm.Scene;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/**
 * Warm.java INPUT ROUNDS SETTING...: the seconds of each setting's best round. A setting is
 * THREADSxJOBS, and the settings take turns, so that all meet the same machine.
 */
public final class Warm {
  public static void main(String[] arguments) {
    Scene scene = Scene.read(Path.of(arguments[0]));
    double[] best = new double[arguments.length - 2];
    Arrays.fill(best, Double.POSITIVE_INFINITY);
    for (int round = 0; round < Integer.parseInt(arguments[1]); round++) {
      for (int at = 0; at < best.length; at++) {
        String[] setting = arguments[2 + at].split("x", -1);
        best[at] =
            Math.min(
                best[at],
                seconds(scene, Integer.parseInt(setting[0]), Integer.parseInt(setting[1])));
      }
    }
    Arrays.stream(best).forEach(System.out::println);
  }

  private static double seconds(Scene scene, int threads, int jobs) {
    try (Engine engine =
        Engine.open(EngineOptions.defaults().withBackend(BackendChoice.CPU).withThreads(threads))) {
      long start = System.nanoTime();
      Stream.generate(() -> Mapper.on(engine).submit(scene, MapperOptions.defaults()))
          .limit(jobs)
          .toList()
          .forEach(CompletableFuture::join);
      return (System.nanoTime() - start) / 1e9;
    }
  }
}
