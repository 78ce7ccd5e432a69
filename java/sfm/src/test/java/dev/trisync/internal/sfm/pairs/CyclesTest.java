package dev.trisync.internal.sfm.pairs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.testing.TestJobs;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class CyclesTest {
  private static double[] errors(int cameras, List<PairPose> pairs) {
    return Cycles.errors(ViewGraph.of(cameras, pairs), TestJobs.cpu().workers());
  }

  private static PairPose pair(int a, int b, double twist) {
    return new PairPose(
        a,
        b,
        Pose.IDENTITY
            .moved(new Vec3(0, 0, 0.001 * (b - a)), Vec3.ZERO)
            .moved(new Vec3(twist, 0, 0), new Vec3(1, 0, 0)),
        1);
  }

  private static List<PairPose> clique(int from, int to) {
    return IntStream.range(from, to)
        .boxed()
        .flatMap(a -> IntStream.range(a + 1, to).mapToObj(b -> pair(a, b, 0)))
        .collect(Collectors.toList());
  }

  @Test
  void aWrongPairGetsItsErrorAndOneInNoTriangleNone() {
    List<PairPose> pairs = clique(0, 12);
    pairs.set(3, pair(0, 4, 0.5));
    pairs.add(pair(11, 12, 0));
    double[] errors = errors(13, pairs);
    assertThat(errors[3]).isCloseTo(0.5, within(0.01));
    assertThat(errors[66]).isNaN();
    assertThat(
            IntStream.range(0, 66)
                .filter(edge -> edge != 3)
                .mapToDouble(edge -> errors[edge])
                .boxed())
        .allMatch(error -> error < 1e-3);
  }

  @Test
  void aPairWhoseTrianglesWereMissedSpoilsNoOther() {
    List<PairPose> pairs = clique(0, 550);
    pairs.addAll(clique(550, 1100));
    int inner = pairs.size();
    new SplittableRandom(1)
        .ints(0, 550 * 550)
        .distinct()
        .limit(1000)
        .forEach(at -> pairs.add(pair(at / 550, 550 + at % 550, 0)));
    assertThat(
            Arrays.stream(errors(1100, pairs), 0, inner).filter(error -> !(error < 1e-3)).count())
        .isZero();
  }
}
