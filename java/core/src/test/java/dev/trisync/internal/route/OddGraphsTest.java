package dev.trisync.internal.route;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.Camera;
import dev.trisync.Precision;
import dev.trisync.Solution;
import dev.trisync.Start;
import dev.trisync.SyncOptions;
import dev.trisync.TrisyncException;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Triplet;
import dev.trisync.testing.Scenes;
import dev.trisync.testing.TestJobs;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Whatever the graph of triplets, a solve accounts for every camera or fails in its own words. */
class OddGraphsTest {
  enum Shape {
    SPARSE {
      @Override
      int[] triplet(int count, SplittableRandom random) {
        return random.ints(0, count).distinct().limit(3).toArray();
      }
    },
    /** Parts of five cameras, each of which shares one with the next. */
    HINGED {
      @Override
      int[] triplet(int count, SplittableRandom random) {
        int first = 4 * random.nextInt((count - 1) / 4);
        return random.ints(first, first + 5).distinct().limit(3).toArray();
      }
    },
    /** Two halves, and a few triplets between them. */
    CLUSTERED {
      @Override
      int[] triplet(int count, SplittableRandom random) {
        int half = count / 2 * random.nextInt(2);
        return random.nextInt(12) == 0
            ? SPARSE.triplet(count, random)
            : random.ints(half, half + count / 2).distinct().limit(3).toArray();
      }
    };

    abstract int[] triplet(int count, SplittableRandom random);
  }

  @ParameterizedTest
  @EnumSource
  void everyGraphEndsInAResultOrAClearFailure(Shape shape) {
    int solved = 0;
    int seeds = Integer.getInteger("trisync.graphs", 120);
    for (int seed = 0; seed < seeds; seed++) {
      SplittableRandom random = new SplittableRandom(seed);
      int count = random.nextInt(6, 24);
      List<Pose> truth = RandomProblem.of(count, 0, 0, 0, Precision.F64, seed).poses();
      List<Triplet> triplets =
          Stream.generate(() -> shape.triplet(count, random))
              .limit(random.nextInt(1, 3 * count))
              .map(
                  t ->
                      RandomProblem.triplet(
                          truth, t[0], t[1], t[2], random.nextInt(8) == 0 ? 1 : 0.003, random))
              .toList();
      SyncOptions options =
          SyncOptions.defaults()
              .withIterations(5)
              .withStart(seed % 5 == 0 ? Start.COLD : Start.AUTO)
              .withCalibrated(seed % 7 != 0)
              .withRefinement(seed % 3 != 0)
              .withGroupSize(seed % 7 == 3 ? 8 : 0);
      try {
        Solution solution =
            PlacedSolution.of(
                Scenes.blocks(new Measurements(count, triplets, List.of())),
                options,
                TestJobs.cpu(),
                Piece::solveHere);
        assertThat(
                Stream.concat(
                    solution.components().stream().flatMap(List::stream).map(Camera::index),
                    solution.dropped().keySet().stream()))
            .as("seed %d", seed)
            .containsExactlyInAnyOrderElementsOf(IntStream.range(0, count).boxed().toList());
        assertThat(solution.cameras())
            .allMatch(camera -> Arrays.stream(camera.matrix()).allMatch(Double::isFinite));
        solved++;
      } catch (TrisyncException failure) {
        assertThat(failure.kind())
            .as("seed %d: %s", seed, failure.getMessage())
            .isEqualTo(TrisyncException.Kind.NO_SOLUTION);
      }
    }
    assertThat(solved).isGreaterThan(seeds * 3 / 4);
  }

  @Test
  void aPartThatLosesItsHingeIsGrownAgain() {
    List<Pose> truth = RandomProblem.of(9, 0, 0, 0, Precision.F64, 1).poses();
    List<Triplet> triplets = new ArrayList<>(Scenes.strip(truth.subList(0, 6), 5, 0, 1).triplets());
    triplets.add(RandomProblem.triplet(truth, 6, 7, 8, 0, new SplittableRandom(1)));
    triplets.add(RandomProblem.triplet(truth, 5, 6, 7, 0, new SplittableRandom(1)));
    Solution whole =
        PlacedSolution.of(
            Scenes.blocks(new Measurements(9, triplets, List.of())),
            SyncOptions.defaults(),
            TestJobs.cpu(),
            Piece::solveHere);
    assertThat(whole.components()).extracting(List::size).containsExactly(6, 3);
  }
}
