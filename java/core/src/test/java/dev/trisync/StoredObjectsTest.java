package dev.trisync;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.internal.geometry.Vec3;
import java.io.ObjectInputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Objects that release 1 serialized: five exact cameras, and a sixth in no block. */
class StoredObjectsTest {
  private static final List<Object> STORED = new ArrayList<>();

  @BeforeAll
  static void read() throws Exception {
    try (var in =
        new ObjectInputStream(
            StoredObjectsTest.class.getResourceAsStream("/release-1/objects.ser"))) {
      while (STORED.size() < 7) {
        STORED.add(in.readObject());
      }
    }
  }

  /** A ratio of distances, which no similarity changes. */
  private static double shape(Solution solution) {
    List<Vec3> centres =
        solution.cameras().stream().map(camera -> Vec3.of(camera.centre(), 0)).toList();
    return centres.get(0).distance(centres.get(1)) / centres.get(0).distance(centres.get(4));
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1})
  void blocksOfEitherWidthGiveTheStoredSolutionAgain(int index) {
    try (Engine engine = Engine.open(EngineOptions.defaults().withBackend(BackendChoice.CPU))) {
      Solution again = engine.synchronize((Blocks) STORED.get(index), (SyncOptions) STORED.get(2));
      assertThat(shape(again)).isCloseTo(shape((Solution) STORED.get(4)), within(1e-5));
    }
  }

  @Test
  void optionsKeepTheirValues() {
    SyncOptions sync = (SyncOptions) STORED.get(2);
    assertThat(
            List.of(
                sync.precision(),
                sync.projection(),
                sync.seed(),
                sync.iterations(),
                sync.timeout()))
        .isEqualTo(
            List.of(Precision.F64, Projection.HOSVD, 7L, 50, Optional.of(Duration.ofMinutes(2))));
    EngineOptions engine = (EngineOptions) STORED.get(3);
    assertThat(engine.threads()).isEqualTo(3);
    assertThat(engine.devices()).containsExactly(1);
  }

  @Test
  void solutionsAndFailuresOpenWhole() {
    Solution metric = (Solution) STORED.get(4);
    assertThat(metric.dropped()).isEqualTo(Map.of(5, "it is in no triplet"));
    assertThat(metric.stopReason()).isEqualTo(StopReason.CONVERGED);
    assertThat(metric.seconds()).containsKey("synchronize");
    assertThat(((Solution) STORED.get(5)).cameras())
        .hasSize(5)
        .allMatch(camera -> camera.matrix().length == 12);
    assertThat(((TrisyncException) STORED.get(6)).kind())
        .isEqualTo(TrisyncException.Kind.NO_SOLUTION);
  }
}
