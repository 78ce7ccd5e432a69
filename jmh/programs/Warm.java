import dev.trisync.BackendChoice;
import dev.trisync.Engine;
import dev.trisync.EngineOptions;
import dev.trisync.sfm.Mapper;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.sfm.Scene;
import java.nio.file.Path;

/** Warm.java INPUT SOLVES THREADS...: for each number of threads, the seconds of its best solve. */
public final class Warm {
  public static void main(String[] arguments) {
    Scene scene = Scene.read(Path.of(arguments[0]));
    for (int at = 2; at < arguments.length; at++) {
      EngineOptions options =
          EngineOptions.defaults()
              .withBackend(BackendChoice.CPU)
              .withThreads(Integer.parseInt(arguments[at]));
      double best = Double.POSITIVE_INFINITY;
      try (Engine engine = Engine.open(options)) {
        for (int solve = 0; solve < Integer.parseInt(arguments[1]); solve++) {
          long start = System.nanoTime();
          Mapper.on(engine).reconstruct(scene, MapperOptions.defaults());
          best = Math.min(best, (System.nanoTime() - start) / 1e9);
        }
      }
      System.out.println(best);
    }
  }
}
