package dev.trisync.internal.cuda;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import dev.trisync.BackendChoice;
import dev.trisync.Blocks;
import dev.trisync.Engine;
import dev.trisync.EngineOptions;
import dev.trisync.Precision;
import dev.trisync.Projection;
import dev.trisync.SyncOptions;
import dev.trisync.TrisyncException;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.check.RandomProblem;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import jcuda.driver.CUresult;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@ExtendWith(StandIn.class)
class CudaProviderTest {
  @TempDir Path folder;

  private static void assertUnusable(List<Integer> ordinals, String cause) {
    assertThatThrownBy(() -> new CudaProvider().open(ordinals))
        .isInstanceOfSatisfying(
            TrisyncException.class,
            e -> assertThat(e.kind()).isEqualTo(TrisyncException.Kind.UNAVAILABLE))
        .hasMessageStartingWith("CUDA is unusable: ")
        .hasMessageContaining(cause)
        .hasMessageNotContaining("\n");
  }

  @ParameterizedTest
  @CsvSource({
    "devices,0,the driver sees no GPU",
    "driver_version,10020,'the driver supports CUDA 10.2, but the kernels were built by CUDA'",
    "capability,61,has compute capability 6.1",
    "init_status," + CUresult.CUDA_ERROR_SYSTEM_DRIVER_MISMATCH + ",differ in version",
    "init_status," + CUresult.CUDA_ERROR_UNKNOWN + ",cuInit returned CUDA_ERROR_UNKNOWN"
  })
  void givesTheTrueCauseAndAutoTakesTheCpu(String setting, long value, String cause) {
    StandIn.configure(setting, value);
    assertUnusable(List.of(), cause);
    try (Engine engine = Engine.open()) {
      assertThat(engine.backend()).isEqualTo(BackendChoice.CPU);
    }
  }

  @Test
  void opensTheDevicesThatWereAskedFor() {
    StandIn.configure("devices", 3);
    List<Backend> backends = new CudaProvider().open(List.of(2, 0, 2));
    backends.forEach(Backend::close);
    assertThat(backends)
        .map(Backend::description)
        .satisfiesExactly(
            first -> assertThat(first).startsWith("GPU 2").contains("stand-in"),
            second -> assertThat(second).startsWith("GPU 0"));
    assertUnusable(List.of(0, 3), "there is no GPU 3; the driver sees 3");
  }

  @Test
  void leavesOutABrokenDeviceUnlessItWasAskedFor() {
    StandIn.configure("devices", 2);
    StandIn.lose(0);
    List<Backend> backends = new CudaProvider().open(List.of());
    backends.forEach(Backend::close);
    assertThat(backends).map(Backend::description).singleElement().asString().startsWith("GPU 1");
    StandIn.lose(1);
    assertUnusable(List.of(0, 1), "is lost");
  }

  /** Tries a default solve and a dense one on CUDA, and prints the backend of large jobs. */
  static final class Probe {
    public static void main(String[] arguments) {
      Blocks blocks = RandomProblem.of(5, 1, 0.001, 0, Precision.F32, 1).blocks();
      for (Projection projection : List.of(Projection.STREAMING, Projection.HOSVD)) {
        try (Engine engine =
            Engine.open(EngineOptions.defaults().withBackend(BackendChoice.CUDA))) {
          System.out.println(
              engine
                  .synchronize(blocks, SyncOptions.defaults().withProjection(projection))
                  .cameras()
                  .size());
        } catch (TrisyncException e) {
          System.out.println(e.getMessage());
        }
      }
      try (Engine engine = Engine.open()) {
        System.out.println(engine.backend());
      }
    }
  }

  /** Runs the probe in a JVM whose library path and temporary folder are the test's folder. */
  private List<String> probe() throws Exception {
    ProcessBuilder java =
        new ProcessBuilder(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-Djava.io.tmpdir=" + folder,
            "-cp",
            System.getProperty("java.class.path"),
            Probe.class.getName());
    java.environment().put("LD_LIBRARY_PATH", folder.toString());
    Process process = java.redirectError(ProcessBuilder.Redirect.DISCARD).start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.waitFor()).isZero();
    return output.lines().toList();
  }

  @Test
  void findsThatThereIsNoDriverWithoutUnpackingJCuda() throws Exception {
    assumeFalse(Files.exists(Path.of("/proc/driver/nvidia")), "this machine has a driver");
    String cause = "CUDA is unusable: libcuda.so.1 was not found (no NVIDIA driver)";
    assertThat(probe()).containsExactly(cause, cause, "CPU");
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void solvesWithTheDriverAloneAndNamesTheLibraryThatADenseJobLacks() throws Exception {
    Files.copy(StandIn.FOLDER.resolve("libcuda.so.1"), folder.resolve("libcuda.so.1"));
    List<String> lines = probe();
    assumeFalse(lines.equals(List.of("5", "5", "CUDA")), "this machine has the CUDA 11 libraries");
    assertThat(lines).containsExactly("5", lines.get(1), "CUDA");
    assertThat(lines.get(1)).contains("libcublas.so.11 was not found");
  }
}
