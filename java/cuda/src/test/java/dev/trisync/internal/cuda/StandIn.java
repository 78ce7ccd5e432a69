package dev.trisync.internal.cuda;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.EngineOptions;
import dev.trisync.Solution;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.engine.Scheduler;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Similarity;
import dev.trisync.testing.Tools;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * The host stand-in for NVIDIA's libraries. As an extension, it fails a test that leaks, leaves a
 * context current or has a call refused, and it restores the settings.
 */
public final class StandIn implements BeforeEachCallback, AfterEachCallback {
  static final Path FOLDER = Path.of(System.getenv().getOrDefault("LD_LIBRARY_PATH", ""));

  private static final Map<String, Long> CHANGED = new HashMap<>();

  public static native long get(String name);

  private static native void set(String name, long value);

  private static native String lastRefusal();

  private static native String kernelNames();

  /** In the order of their numbers, which start at 1. */
  static List<String> kernels() {
    return List.of(kernelNames().split(" "));
  }

  static native long launchesOf(String kernel);

  static native long launchesOn(int device);

  /** Makes a device fail every call from now on, as after a hardware fault. */
  static native void lose(int device);

  /** How many contexts the calling thread has pushed. */
  static native int contextDepth();

  /** Changes a setting for the rest of the test. */
  public static void configure(String name, long value) {
    CHANGED.putIfAbsent(name, get(name));
    set(name, value);
  }

  /** Why the one refusal or fault that the test expects came about. */
  static String takeRefusal() {
    assertThat(get("refusals")).as("refusals").isOne();
    set("refusals", 0);
    return lastRefusal();
  }

  public static Scheduler scheduler() {
    return new Scheduler(List.of(backend()), EngineOptions.defaults());
  }

  /** One that takes small problems down the paths of large ones. */
  public static Scheduler straining() {
    return tuned(Tuning.TESTS);
  }

  /** One that gives a small problem more parts of a sum than a thread block has threads. */
  public static Scheduler sprawling() {
    return tuned(new Tuning(3, 16, 1, Kernel.MOST_BLOCKS, false));
  }

  private static Scheduler tuned(Tuning tuning) {
    CudaBackend card = (CudaBackend) backend();
    card.tune(tuning);
    return new Scheduler(List.of(card), EngineOptions.defaults());
  }

  /**
   * The largest distance of a camera from its place in another solution, over that one's radius.
   */
  static double distance(Solution actual, Solution expected) {
    List<Pose> own = poses(actual);
    List<Pose> other = poses(expected);
    assertThat(own).hasSameSizeAs(other);
    Similarity aligned = Similarity.between(own, other);
    return IntStream.range(0, own.size())
            .mapToDouble(at -> aligned.apply(own.get(at).centre()).distance(other.get(at).centre()))
            .max()
            .orElseThrow()
        / Poses.radius(Poses.centres(other));
  }

  private static List<Pose> poses(Solution solution) {
    return solution.cameras().stream().map(camera -> Pose.nearest(camera.matrix())).toList();
  }

  public static Backend backend() {
    return new CudaProvider().open(List.of(0)).get(0);
  }

  static void assertNothingLives(String when) {
    assertThat(get("refusals")).as("refusals %s; the last: %s", when, lastRefusal()).isZero();
    assertThat(get("live_bytes")).as("live bytes %s", when).isZero();
    assertThat(get("live_handles")).as("live handles %s", when).isZero();
    assertThat(contextDepth()).as("contexts left current %s", when).isZero();
  }

  private static boolean isBuilt() {
    return Files.exists(FOLDER.resolve("faulty.ptx"));
  }

  @Override
  public void beforeEach(ExtensionContext context) {
    Tools.assumePresent(isBuilt(), "the CUDA stand-in, which is built by g++ and nvcc");
    System.load(FOLDER.resolve("libcuda.so.1").toString());
    System.setProperty("trisync.cache", "target/cache");
  }

  @Override
  public void afterEach(ExtensionContext context) {
    if (isBuilt()) {
      try {
        assertNothingLives("after the test");
      } finally {
        CHANGED.forEach(StandIn::set);
        CHANGED.clear();
        set("refusals", 0);
      }
    }
  }
}
