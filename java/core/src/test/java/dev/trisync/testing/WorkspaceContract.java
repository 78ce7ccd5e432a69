package dev.trisync.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.Precision;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Sweep;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.blocks.BlockTensors;
import dev.trisync.internal.check.Discrepancy;
import dev.trisync.internal.check.OperationCheck;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.ProjectiveCameras;
import dev.trisync.internal.geometry.Trifocal;
import dev.trisync.internal.selftest.SelfTest;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What every backend must do, checked against definitions and not against another backend. */
public abstract class WorkspaceContract extends MatrixContract {
  /** Noisy blocks with outliers and gaps, among them pair blocks and a camera with none. */
  private BlockTensor awkwardBlocks(List<Pose> poses, Precision precision) {
    List<Pose> measured = poses.subList(0, poses.size() - 1);
    List<PairPose> pairs = List.of(new PairPose(0, 3, poses.get(3).relativeTo(poses.get(1)), 1));
    var triplets = RandomProblem.measure(measured, 0.7, 0.02, 0.2, random).triplets();
    return BlockTensors.of(
        new Measurements(poses.size(), triplets, pairs), precision, Workers.SERIAL);
  }

  private static int index(int i, int j, int k, int entry) {
    return ((3 * i + entry / 9) * SIDE + 3 * j + entry / 3 % 3) * SIDE + 3 * k + entry % 3;
  }

  private static double[] block(double[] tensor, int i, int j, int k) {
    return IntStream.range(0, 27).mapToDouble(entry -> tensor[index(i, j, k, entry)]).toArray();
  }

  @ParameterizedTest
  @CsvSource({"F32,0", "F64,0", "F32,0.5", "F64,0.5"})
  void scattersBlocksIntoSkewSlices(Precision precision, double missingScale) {
    BlockTensor blocks =
        awkwardBlocks(RandomProblem.of(CAMERAS, 0, 0, 0, precision, 1).poses(), precision);
    MemoryPlan plan = new MemoryPlan(precision);
    Matrix tensor = plan.denseTensor(blocks);
    try (Workspace workspace = open(plan)) {
      double[] before =
          missingScale == 0
              ? new double[SIDE * SIDE * SIDE]
              : fill(workspace, tensor).getDDRM().data;
      workspace.scatter(missingScale, tensor);
      double[] expected = new double[before.length];
      double[] block = new double[27];
      for (int at = 0; at < expected.length; at++) {
        int a = at / SIDE / SIDE;
        int b = Math.min(at / SIDE % SIDE, at % SIDE);
        int c = Math.max(at / SIDE % SIDE, at % SIDE);
        int sign = Integer.signum(at % SIDE - at / SIDE % SIDE);
        int place = blocks.find(a / 3, b / 3, c / 3);
        if (place >= 0) {
          blocks.read(a / 3, place, block);
          expected[at] = sign * block[a % 3 * 9 + b % 3 * 3 + c % 3];
        } else if (a / 3 != b / 3 || a / 3 != c / 3) {
          expected[at] = sign * missingScale * before[(a * SIDE + b) * SIDE + c];
        }
      }
      assertClose(workspace.download(tensor), expected, tolerance(precision));
    }
  }

  @ParameterizedTest
  @CsvSource({"F32,4", "F64,4", "F32,7", "F64,5"})
  void rescalesObservedBlocksAndImputesTheOthers(Precision precision, int rank) {
    BlockTensor blocks =
        awkwardBlocks(RandomProblem.of(CAMERAS, 0, 0, 0, precision, 1).poses(), precision);
    MemoryPlan plan = new MemoryPlan(precision);
    Matrix tensor = plan.denseTensor(blocks);
    Matrix planes = plan.bulk(rank, SIDE * SIDE);
    Matrix cameras = plan.bulk(rank, SIDE);
    try (Workspace workspace = open(plan)) {
      workspace.scatter(0, tensor);
      double[] unit = workspace.download(tensor);
      double[] low =
          fill(workspace, planes).transpose().mult(fill(workspace, cameras)).getDDRM().data;
      double[] expected = low.clone();
      double[] sums = new double[5];
      for (int at = 0; at < CAMERAS * CAMERAS * CAMERAS; at++) {
        int i = at / CAMERAS / CAMERAS;
        int j = at / CAMERAS % CAMERAS;
        int k = at % CAMERAS;
        double scale = Trifocal.dot(block(unit, i, j, k), block(low, i, j, k));
        double square = Trifocal.dot(block(low, i, j, k), block(low, i, j, k));
        boolean observed = blocks.find(i, j, k) >= 0;
        for (int entry = 0; entry < 27 && (observed || (i == j && j == k)); entry++) {
          expected[index(i, j, k, entry)] = scale * unit[index(i, j, k, entry)];
        }
        double[] terms = {1, Math.abs(scale), scale * scale, square, square - scale * scale};
        Arrays.setAll(sums, term -> sums[term] + (observed ? terms[term] : 0));
      }
      for (int repeat = 0; repeat < 2; repeat++) {
        assertClose(
            OperationCheck.numbers(workspace.rescaleAndImpute(planes, cameras, tensor)),
            sums,
            tolerance(precision));
        assertClose(workspace.download(tensor), expected, 10 * tolerance(precision));
      }
    }
  }

  /** The function whose gradient a sweep gives, with its blocks from equation 1. */
  private static double gain(Sweep sweep, BlockTensor blocks, double[] cameras, int camera) {
    double sum = 0;
    double[] measured = new double[27];
    for (int i = 0; i < blocks.cameraCount(); i++) {
      for (int place = 0; place < blocks.slabSize(i); place++) {
        int j = blocks.second(i, place);
        int k = blocks.third(i, place);
        if (camera == i || camera == j || camera == k) {
          blocks.read(i, place, measured);
          double[] low =
              Trifocal.block(
                  ProjectiveCameras.at(cameras, i),
                  ProjectiveCameras.at(cameras, j),
                  ProjectiveCameras.at(cameras, k));
          double scale = Trifocal.dot(measured, low);
          double sine2 = 1 - scale * scale / Trifocal.dot(low, low);
          sum += sweep.unitScales() ? scale : -0.5 * sine2 / (1 + sweep.sharpness() * sine2);
        }
      }
    }
    return sum;
  }

  @ParameterizedTest
  @CsvSource({
    "F32,7,0,false",
    "F64,7,0,true",
    "F32,7,0,true",
    "F64,7,50,false",
    "F32,41,50,false",
    "F64,41,0,false"
  })
  void sweepGivesTheGradientAndAnUphillDirection(
      Precision precision, int count, double sharpness, boolean unitScales) {
    RandomProblem problem = RandomProblem.of(count, 0, 0, 0, precision, 1);
    BlockTensor blocks = awkwardBlocks(problem.poses(), precision);
    double[] start =
        Arrays.stream(problem.cameras()).map(x -> x + 0.02 * random.nextGaussian()).toArray();
    Sweep sweep = new Sweep(sharpness, unitScales);
    MemoryPlan plan = new MemoryPlan(precision);
    plan.stream(blocks);
    Matrix cameras = plan.small(3 * count, 4);
    Matrix gradient = plan.small(3 * count, 4);
    Matrix direction = plan.small(3 * count, 4);
    try (Workspace workspace = open(plan)) {
      workspace.upload(start, cameras);
      Sweep.Sums sums = workspace.sweep(sweep, cameras, gradient, direction);
      double[] actual = workspace.download(gradient);
      int[] probes =
          IntStream.range(0, start.length)
              .filter(at -> at < 24 || at >= start.length - 24)
              .toArray();
      double[] expected =
          Arrays.stream(probes)
              .mapToDouble(
                  at -> {
                    double[] up = start.clone();
                    double[] down = start.clone();
                    up[at] += 1e-6;
                    down[at] -= 1e-6;
                    return (gain(sweep, blocks, up, at / 12) - gain(sweep, blocks, down, at / 12))
                        / 2e-6;
                  })
              .toArray();
      assertClose(
          Arrays.stream(probes).mapToDouble(at -> actual[at]).toArray(),
          expected,
          precision == Precision.F32 ? 1e-3 : 1e-6);
      assertThat(sums.scales().blocks()).isEqualTo((double) blocks.blockCount());
      assertThat(Arrays.stream(sums.histogram()).sum()).isEqualTo(blocks.blockCount());
      assertThat(workspace.download(direction.rows(3 * count - 3, 3 * count)))
          .containsOnly(new double[] {0}, within(0.0));
      assertThat(workspace.dot(gradient, direction) > 0).isEqualTo(!unitScales);

      workspace.sweep(sweep, cameras, gradient, direction);
      assertThat(workspace.download(gradient)).isEqualTo(actual);
    }
  }

  @Test
  void passesTheSelfTest() {
    assertThat(SelfTest.run(backend)).hasSizeGreaterThan(20).allMatch(Discrepancy::passed);
  }
}
