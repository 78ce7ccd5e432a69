package dev.trisync.internal.sfm.registration;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.sfm.scene.PairGeometry;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.sfm.scene.ViewGraph;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FalseBridgesTest {
  /** Two triangles, 0 to 2 and 3 to 5, which a look-alike joins; and image 6, matched with both. */
  @ParameterizedTest
  @CsvSource({"-0.4,true", "-2.5,false"})
  void anImageWithACrediblePairOnEachSideIsLeftToNeither(double shortfall, boolean disputed) {
    List<PairGeometry> pairs = new ArrayList<>();
    for (int first : new int[] {0, 3}) {
      pairs.addAll(
          List.of(
              pair(first, first + 1, 200, -0.1),
              pair(first, first + 2, 200, -0.1),
              pair(first + 1, first + 2, 200, -0.1)));
    }
    pairs.addAll(List.of(pair(2, 3, 100, -3), pair(0, 6, 30, -0.3), pair(4, 6, 20, shortfall)));
    ViewGraph<PairGeometry> graph =
        ViewGraph.of(
                7,
                pairs.stream()
                    .map(
                        pair ->
                            new PairPose(pair.matches().a(), pair.matches().b(), Pose.IDENTITY, 1))
                    .toList())
            .with(pairs);
    assertThat(FalseBridges.of(graph).stream())
        .isEqualTo(disputed ? List.of(6, 7, 8) : List.of(6, 8));
  }

  private static PairGeometry pair(int a, int b, int matches, double shortfall) {
    return new PairGeometry(
            new PairMatches(a, b, new int[2 * matches], new int[0], true, null, null),
            Pose.IDENTITY,
            0.1,
            0.5)
        .withCompleteness(shortfall, Math.exp(shortfall));
  }
}
