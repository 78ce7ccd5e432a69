package dev.trisync.internal.route;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.trisync.Blocks;
import dev.trisync.Camera;
import dev.trisync.Precision;
import dev.trisync.Projection;
import dev.trisync.Solution;
import dev.trisync.Start;
import dev.trisync.SyncOptions;
import dev.trisync.TrisyncException;
import dev.trisync.internal.Workers;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.blocks.BlockTensors;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.ProjectiveCameras;
import dev.trisync.internal.geometry.Trifocal;
import dev.trisync.internal.geometry.Triplet;
import dev.trisync.internal.refine.BlockRefiner;
import dev.trisync.testing.Scenes;
import dev.trisync.testing.TestJobs;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class RouteTest {
  private static final SyncOptions DEFAULTS = SyncOptions.defaults();

  private static Solution solve(BlockTensor blocks, SyncOptions options) {
    return PlacedSolution.of(blocks, options, TestJobs.cpu(), Piece::solveHere);
  }

  @ParameterizedTest
  @ValueSource(doubles = {0.4, 0.5})
  void signsAreRecoveredAmongOutliers(double flipped) {
    RandomProblem problem = RandomProblem.of(30, 0.6, 0.005, 0.4, Precision.F32, 1);
    SplittableRandom random = new SplittableRandom(1);
    BlockTensor blocks =
        BlockTensors.changed(
            problem.blocks(),
            (i, j, k, block) -> {
              double sign = random.nextDouble() < flipped ? -1 : 1;
              Arrays.setAll(block, entry -> sign * block[entry]);
            },
            Workers.SERIAL);
    assertThat(Scenes.error(solve(blocks, DEFAULTS), problem.poses())).isLessThan(0.02);
  }

  @ParameterizedTest
  @ValueSource(ints = {8, 40})
  void refinementImprovesOnAlgorithmTwoFromFewBlocksAndFromMany(int cameras) {
    RandomProblem problem = RandomProblem.of(cameras, 0.9, 0.005, 0, Precision.F32, 2);
    assertThat(Scenes.error(solve(problem.blocks(), DEFAULTS), problem.poses()))
        .isLessThan(
            Scenes.error(solve(problem.blocks(), DEFAULTS.withRefinement(false)), problem.poses()));
  }

  @Test
  void aWellKnitLineEndsAtOnePlaceFromAnyStart() {
    List<Pose> truth = Scenes.line(24, 8);
    BlockTensor blocks =
        Scenes.blocks(RandomProblem.measure(truth, 0.9, 0.003, 0, new SplittableRandom(8)));
    assertThat(BlockRefiner.suits(blocks)).isTrue();
    assertThat(Scenes.error(solve(blocks, DEFAULTS.withIterations(0)), truth))
        .isCloseTo(Scenes.error(solve(blocks, DEFAULTS), truth), withinPercentage(3));
  }

  @Test
  void aLongSparseLineIsSolved() {
    List<Pose> truth = Scenes.line(300, 3);
    assertThat(Scenes.error(solve(Scenes.blocks(Scenes.strip(truth, 4, 1e-4, 3)), DEFAULTS), truth))
        .isLessThan(0.1);
  }

  @Test
  void twoCamerasMayShareASpot() {
    List<Pose> truth = new ArrayList<>(RandomProblem.of(9, 0, 0, 0, Precision.F64, 4).poses());
    truth.add(1, new Pose(truth.get(5).rotation(), truth.get(0).centre()));
    assertThat(Scenes.error(solve(Scenes.blocks(Scenes.strip(truth, 4, 0, 4)), DEFAULTS), truth))
        .isLessThan(1e-4);
  }

  @Test
  void blocksOfOneOrderAloneAreEnough() {
    List<Pose> truth = RandomProblem.of(6, 0, 0, 0, Precision.F64, 5).poses();
    Blocks.Builder blocks = Blocks.builder(6);
    Scenes.strip(truth, 5, 0, 5)
        .triplets()
        .forEach(
            t ->
                blocks.add(
                    t.a(), t.c(), t.b(), Trifocal.block(Pose.IDENTITY, t.poseC(), t.poseB())));
    assertThat(
            Scenes.error(
                solve((BlockTensor) blocks.build(), DEFAULTS.withRefinement(false)), truth))
        .isLessThan(1e-3);
  }

  @ParameterizedTest
  @EnumSource(
      value = Start.class,
      names = {"AUTO", "COLD"})
  void partsThatHingeOnOneCameraAreComponentsAndTheRestHasReasons(Start start) {
    List<Pose> truth = RandomProblem.of(13, 0, 0, 0, Precision.F64, 6).poses();
    List<Triplet> triplets =
        Scenes.strip(truth, 12, 0, 6).triplets().stream()
            .filter(
                t ->
                    t.c() <= 5
                        || (t.a() >= 5 && t.c() <= 9)
                        || (t.a() == 0 && t.b() == 10 && t.c() == 11))
            .toList();
    Solution solution =
        solve(Scenes.blocks(new Measurements(13, triplets, List.of())), DEFAULTS.withStart(start));
    assertThat(
            solution.components().stream()
                .map(cameras -> cameras.stream().map(Camera::index).toList()))
        .containsExactly(List.of(0, 1, 2, 3, 4, 5), List.of(6, 7, 8, 9));
    assertThat(solution.dropped())
        .containsOnlyKeys(10, 11, 12)
        .containsEntry(12, "it is in no triplet");
    assertThat(Scenes.error(solution, truth.subList(0, 6))).isLessThan(1e-3);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void groupsMergeIntoTheWholeScene(boolean refinement) {
    List<Pose> truth = RandomProblem.of(50, 0, 0, 0, Precision.F64, 7).poses();
    List<Integer> sizes = new ArrayList<>();
    Piece.Solver counting =
        (pieces, options, job) -> {
          pieces.forEach(piece -> sizes.add(piece.blocks().cameraCount()));
          return Piece.solveHere(pieces, options, job);
        };
    SyncOptions options =
        DEFAULTS
            .withProjection(Projection.HOSVD)
            .withGroupSize(12)
            .withRefinement(refinement)
            .withIterations(10);
    Solution solution =
        PlacedSolution.of(
            Scenes.blocks(Scenes.strip(truth, 7, 1e-4, 7)), options, TestJobs.cpu(), counting);
    assertThat(sizes).hasSizeBetween(5, 12).allMatch(size -> size <= 12);
    assertThat(Scenes.error(solution, truth)).isLessThan(refinement ? 0.003 : 0.02);
  }

  private static List<double[]> withRandomIntrinsics(List<Pose> poses, long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    return poses.stream()
        .map(
            pose ->
                ProjectiveCameras.times(
                    new Mat3(
                        random.nextDouble(500, 3000),
                        random.nextDouble(-5, 5),
                        random.nextDouble(300, 1500),
                        0,
                        random.nextDouble(500, 3000),
                        random.nextDouble(300, 1000),
                        0,
                        0,
                        1),
                    pose.matrix()))
        .toList();
  }

  private static BlockTensor blocksOf(List<double[]> cameras, List<Triplet> triplets) {
    return BlockTensors.of(
        new Measurements(cameras.size(), triplets, List.of()),
        at ->
            IntStream.range(0, 3)
                .mapToObj(slot -> cameras.get(triplets.get(at).camera(slot)))
                .toList(),
        Precision.F64,
        Workers.SERIAL);
  }

  @ParameterizedTest
  @EnumSource(Projection.class)
  void uncalibratedCamerasComeBackUpToAProjectiveMap(Projection projection) {
    List<Pose> poses = RandomProblem.of(12, 0, 0, 0, Precision.F64, 8).poses();
    List<double[]> truth = withRandomIntrinsics(poses, 8);
    SyncOptions options =
        DEFAULTS.withCalibrated(false).withPrecision(Precision.F64).withProjection(projection);
    List<Camera> cameras =
        solve(blocksOf(truth, Scenes.strip(poses, 8, 0, 8).triplets()), options).cameras();
    double[] frame =
        ProjectiveCameras.fitFrame(cameras.stream().map(Camera::matrix).toList(), truth)
            .lastRightVector();
    for (int at = 0; at < truth.size(); at++) {
      double[] fitted =
          ProjectiveCameras.unit(ProjectiveCameras.times(cameras.get(at).matrix(), frame));
      double sign = Math.signum(ProjectiveCameras.dot(fitted, truth.get(at)));
      assertThat(Arrays.stream(fitted).map(entry -> sign * entry).toArray())
          .containsExactly(ProjectiveCameras.unit(truth.get(at)), within(1e-8));
    }
    assertThatThrownBy(cameras.get(0)::centre).isInstanceOf(IllegalStateException.class);
  }

  @Test
  void uncalibratedBlocksAreNotPassedOffAsPoses() {
    List<Pose> poses = RandomProblem.of(8, 0, 0, 0, Precision.F64, 9).poses();
    BlockTensor blocks =
        blocksOf(withRandomIntrinsics(poses, 9), Scenes.strip(poses, 8, 0, 9).triplets());
    assertThatThrownBy(() -> solve(blocks, DEFAULTS))
        .isInstanceOf(TrisyncException.class)
        .hasMessageContaining("`calibrated=false`");
  }
}
