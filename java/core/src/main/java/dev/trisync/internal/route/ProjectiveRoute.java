package dev.trisync.internal.route;

import static dev.trisync.internal.Failures.checkInput;
import static dev.trisync.internal.Failures.noSolution;

import dev.trisync.SyncOptions;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.blocks.BlockTensors;
import dev.trisync.internal.geometry.ProjectiveCameras;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Stage;
import dev.trisync.internal.seed.BlockSample;
import dev.trisync.internal.seed.Seeds;
import dev.trisync.internal.sync.Synchronizer;
import dev.trisync.internal.verdict.Assessment;
import dev.trisync.internal.verdict.BlockAgreement;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;

/** From uncalibrated blocks to cameras that are right up to one projective map. */
final class ProjectiveRoute {
  private static final int SAMPLE = 30;
  private static final int BALANCING_ROUNDS = 4;

  private ProjectiveRoute() {}

  static Placement place(BlockTensor raw, SyncOptions options, Job job) {
    checkInput(
        options.groupSize() == 0,
        "camera groups are merged by similarities, so they need calibrated cameras");
    int[][] names = BlockSample.of(raw, SAMPLE, options.seed()).names();
    if (names.length == 0) {
      throw noSolution("no block ties three distinct cameras together");
    }
    BitSet measured = new BitSet();
    Arrays.stream(names).flatMapToInt(Arrays::stream).forEach(measured::set);
    Placements placements = new Placements(raw.cameraCount(), measured);

    ImageBalance balance = ImageBalance.of(raw, names, BALANCING_ROUNDS);
    BlockTensor blocks = BlockTensors.changed(raw, balance::apply, job.workers());
    List<SortedMap<Integer, double[]>> seeds;
    try (Stage stage = job.stage("seed", 1)) {
      seeds = Seeds.projective(blocks, names, job);
    }
    try (Stage stage = job.stage("synchronize", (long) options.iterations() * seeds.size())) {
      for (SortedMap<Integer, double[]> seed : seeds) {
        int[] cameras = Seeds.camerasOf(seed);
        double[] start =
            Seeding.isCold(options)
                ? null
                : ProjectiveCameras.stack(
                    ProjectiveCameras.conditioned(ProjectiveCameras.stack(seed.values())));
        Synchronizer.Result result =
            Synchronizer.run(
                BlockTensors.among(blocks, cameras, job.workers()),
                start,
                options,
                job,
                stage::advance);
        List<double[]> solved = ProjectiveCameras.conditioned(result.cameras());
        SortedMap<Integer, double[]> matrices = new TreeMap<>();
        SortedMap<Integer, double[]> balanced = new TreeMap<>();
        for (int at = 0; at < cameras.length; at++) {
          balanced.put(cameras[at], solved.get(at));
          matrices.put(cameras[at], balance.undo(cameras[at], solved.get(at)));
        }
        matrices
            .values()
            .removeIf(matrix -> !Double.isFinite(ProjectiveCameras.dot(matrix, matrix)));
        placements.add(
            cameras,
            new Placement.Component(
                new TreeMap<>(),
                matrices,
                result.trace(),
                Assessment.NONE.with(BlockAgreement.check(blocks, balanced))));
      }
    }
    return placements.build();
  }
}
