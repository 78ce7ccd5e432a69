package dev.trisync.internal.cluster;

import dev.trisync.Solution;
import dev.trisync.SyncOptions;
import dev.trisync.internal.io.Inputs;
import dev.trisync.internal.io.ResultFolder;
import dev.trisync.internal.io.Summary;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.pipeline.Reconstructor;
import dev.trisync.internal.pipeline.SolveOptions;
import dev.trisync.internal.pipeline.SolveOptions.Refine;
import dev.trisync.internal.route.Piece;
import dev.trisync.internal.route.PlacedSolution;
import dev.trisync.internal.scene.Reconstruction;
import java.nio.file.Path;
import java.util.Collections;
import java.util.Map;

/** The only user of trisync-sfm, which need not be on the class path until this class is used. */
public final class SceneFiles {
  private SceneFiles() {}

  /** Reads a scene of any kind, solves it, and writes its result folder. */
  public static Solution solve(
      Path input, Path output, SyncOptions sync, Job job, Piece.Solver solver) {
    ResultFolder.checkWritable(output);
    SolveOptions options =
        new SolveOptions(sync, sync.refinement() ? Refine.AUTO : Refine.NONE, false, 0, 0);
    Reconstruction scene =
        Reconstructor.solve(Inputs.read(input, sync.precision(), job), options, job, solver);
    job.checkpoint();
    ResultFolder.write(
        output, scene, new Summary(job.backendName(), job.seconds(), Map.of()), Map.of());
    return new PlacedSolution(scene.placement(), Collections.unmodifiableMap(job.seconds()));
  }
}
