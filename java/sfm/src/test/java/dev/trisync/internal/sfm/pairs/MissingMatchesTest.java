package dev.trisync.internal.sfm.pairs;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairGeometry;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.testing.TestJobs;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class MissingMatchesTest {
  private static final int IMAGES = 50;

  /** Each image overlaps eight on either side of its place along a ring. */
  private static ViewGraph<PairGeometry> ring(IntUnaryOperator placeOf) {
    List<Pose> places = Layout.RING.poses(IMAGES, 1);
    Input.Matches scene =
        new MatchRecipe(IntStream.range(0, IMAGES).map(placeOf).mapToObj(places::get).toList())
            .points(1500)
            .verified(true)
            .visibility(
                (image, point) -> Math.floorMod(placeOf.applyAsInt(image) - point, IMAGES) < 9)
            .generate(1)
            .input();
    return PairEstimator.estimate(
        Rays.of(scene, Workers.SERIAL), ViewGraph.of(scene), 1, TestJobs.cpu());
  }

  @Test
  void aShortWalkWithMuchOverlapIsASequence() {
    ViewGraph<PairGeometry> graph = ring(image -> image);
    assertThat(graph.pair(graph.edge(20, 21)).link()).isEqualTo(PairGeometry.Link.SEQUENCE);
    assertThat(graph.pair(graph.edge(0, IMAGES - 1)).link())
        .isNotEqualTo(PairGeometry.Link.SEQUENCE);
  }

  @Test
  void shuffledImagesAreNone() {
    List<Integer> places = new ArrayList<>(IntStream.range(0, IMAGES).boxed().toList());
    Collections.shuffle(places, new Random(1));
    assertThat(ring(places::get).pairs())
        .isNotEmpty()
        .noneMatch(pair -> pair.link() == PairGeometry.Link.SEQUENCE);
  }
}
