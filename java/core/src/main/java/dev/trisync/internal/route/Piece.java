package dev.trisync.internal.route;

import dev.trisync.SyncOptions;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Stage;
import dev.trisync.internal.sync.MetricUpgrade;
import dev.trisync.internal.sync.Synchronizer;
import dev.trisync.internal.sync.Trace;
import java.io.Serializable;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Cameras that Algorithm 2 takes at once: a component, or a group within one. It holds all that
 * solving needs, so it can be sent to another machine.
 *
 * @param seed first poses, or null for a cold start
 */
public record Piece(BlockTensor blocks, @Nullable List<Pose> seed) implements Serializable {
  /** The poses of a piece's cameras, some of which may not be finite. */
  public record Solved(List<Pose> poses, Trace trace) implements Serializable {}

  /** Solves pieces, wherever it likes, and returns the results in order. */
  public interface Solver {
    List<Solved> solve(List<Piece> pieces, SyncOptions options, Job job);
  }

  /** Algorithm 2, then the metric upgrade. */
  public Solved solve(SyncOptions options, Job job, Runnable tick) {
    double[] start = seed == null ? null : Poses.stack(Poses.normalized(seed));
    Synchronizer.Result result = Synchronizer.run(blocks, start, options, job, tick);
    return new Solved(
        MetricUpgrade.unmirrored(MetricUpgrade.poses(result.cameras()), blocks), result.trace());
  }

  /** Solves pieces side by side on a job's own devices. */
  public static List<Solved> solveHere(List<Piece> pieces, SyncOptions options, Job job) {
    try (Stage stage = job.stage("synchronize", (long) options.iterations() * pieces.size())) {
      return job.workers()
          .map(pieces.size(), at -> pieces.get(at).solve(options, job, stage::advance));
    }
  }
}
