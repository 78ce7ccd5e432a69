package dev.trisync.internal.seed;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Triplet;
import dev.trisync.testing.Scenes;
import dev.trisync.testing.TestJobs;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class SeedsTest {
  private static List<SortedMap<Integer, Pose>> seeds(int cameras, List<Triplet> triplets) {
    return Seeds.calibrated(new Measurements(cameras, triplets, List.of()), false, TestJobs.cpu());
  }

  private static List<Pose> poses(int count) {
    SplittableRandom random = new SplittableRandom(1);
    return Stream.generate(
            () ->
                Pose.IDENTITY.moved(
                    RandomProblem.gaussian(random, 0.5), RandomProblem.gaussian(random, 5)))
        .limit(count)
        .toList();
  }

  private static Triplet triplet(List<Pose> poses, int a, int b, int c, double support) {
    return new Triplet(
        a,
        b,
        c,
        poses.get(b).relativeTo(poses.get(a)).scaled(a + 1),
        poses.get(c).relativeTo(poses.get(a)).scaled(a + 1),
        null,
        support);
  }

  @Test
  void aChainCarriesTheScaleAndOutvotesAWrongTriplet() {
    List<Pose> truth = poses(15);
    List<Triplet> triplets = new ArrayList<>(Scenes.strip(truth, 4, 0, 1).triplets());
    List<Pose> wrong = new ArrayList<>(truth);
    wrong.set(9, truth.get(0));
    triplets.add(triplet(wrong, 7, 8, 9, 1));
    List<SortedMap<Integer, Pose>> seeds = seeds(15, triplets);
    assertThat(seeds).hasSize(1);
    assertThat(Scenes.error(List.copyOf(seeds.get(0).values()), truth)).isLessThan(1e-3);
  }

  @Test
  void tripletsThatShareOneCameraStayApartAndTheLargerKeepsIt() {
    List<Pose> truth = poses(8);
    List<Triplet> triplets =
        List.of(
            triplet(truth, 0, 1, 2, 1),
            triplet(truth, 1, 2, 3, 1),
            triplet(truth, 2, 3, 4, 1),
            triplet(truth, 5, 6, 7, 2),
            triplet(truth, 4, 5, 6, 1));
    assertThat(seeds(8, triplets))
        .map(Map::keySet)
        .containsExactly(Set.of(0, 1, 2, 3, 4), Set.of(5, 6, 7));
  }
}
