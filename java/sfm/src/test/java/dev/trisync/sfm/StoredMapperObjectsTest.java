package dev.trisync.sfm;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.Solution;
import dev.trisync.Verdict;
import dev.trisync.Warning;
import java.io.ObjectInputStream;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;

/** Objects that release 2 serialized. The solution is of five very noisy images. */
class StoredMapperObjectsTest {
  @Test
  void theyOpenWhole() throws Exception {
    try (var in = new ObjectInputStream(getClass().getResourceAsStream("/release-2/objects.ser"))) {
      MapperOptions options = (MapperOptions) in.readObject();
      assertThat(
              List.of(
                  options.intrinsics(),
                  options.tripletsPerCamera(),
                  options.images(),
                  options.sync().seed()))
          .isEqualTo(
              List.of(
                  MapperOptions.Intrinsics.FIXED_FOCAL, 12, Optional.of(Path.of("photos")), 7L));
      assertThat(((MapperOptions) in.readObject()).isPaper()).isTrue();
      Solution solution = (Solution) in.readObject();
      assertThat(solution.cameras()).hasSize(5);
      assertThat(solution.verdict()).isEqualTo(Verdict.DOUBTFUL);
      assertThat(((Warning) in.readObject()).code()).isEqualTo(solution.warnings().get(0).code());
    }
  }
}
