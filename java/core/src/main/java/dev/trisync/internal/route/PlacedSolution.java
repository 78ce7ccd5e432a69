package dev.trisync.internal.route;

import dev.trisync.Blocks;
import dev.trisync.Camera;
import dev.trisync.Solution;
import dev.trisync.StopReason;
import dev.trisync.SyncOptions;
import dev.trisync.Warning;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.seed.BlockOrders;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A placement as the public API shows it. */
public record PlacedSolution(Placement placement, Map<String, Double> seconds) implements Solution {
  /** Solves blocks on a job, with the pieces wherever a solver puts them. */
  public static Solution of(Blocks blocks, SyncOptions options, Job job, Piece.Solver solver) {
    BlockTensor tensor = (BlockTensor) blocks;

    Placement placement =
        Verdicts.checkingConventions(
            () -> Verdicts.onBlocks(new Route(options, job, solver).place(tensor), tensor, job),
            placed -> placed,
            (placed, doubted) -> doubted,
            () ->
                options.calibrated()
                    ? BlockOrders.convention(tensor, job.workers())
                    : Optional.empty());
    return new PlacedSolution(placement, Collections.unmodifiableMap(job.seconds()));
  }

  private record PlacedCamera(int index, double[] entries, @Nullable Pose pose) implements Camera {
    @Override
    public double[] matrix() {
      return entries.clone();
    }

    @Override
    public double[] rotation() {
      return calibrated().rotation().toArray();
    }

    @Override
    public double[] centre() {
      return calibrated().centre().toArray();
    }

    private Pose calibrated() {
      if (pose == null) {
        throw new IllegalStateException("an uncalibrated camera has only a matrix");
      }
      return pose;
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof PlacedCamera camera
          && index == camera.index
          && Arrays.equals(entries, camera.entries);
    }

    @Override
    public int hashCode() {
      return 31 * index + Arrays.hashCode(entries);
    }

    @Override
    public String toString() {
      return "Camera " + index + " " + Arrays.toString(entries);
    }
  }

  @Override
  public List<Camera> cameras() {
    return cameras(placement.components().get(0));
  }

  private static List<Camera> cameras(Placement.Component component) {
    return component.matrices().entrySet().stream()
        .<Camera>map(
            entry ->
                new PlacedCamera(
                    entry.getKey(), entry.getValue(), component.poses().get(entry.getKey())))
        .toList();
  }

  @Override
  public List<List<Camera>> components() {
    return placement.components().stream().map(PlacedSolution::cameras).toList();
  }

  @Override
  public Map<Integer, String> dropped() {
    Map<Integer, String> messages = new TreeMap<>();
    placement.dropped().forEach((camera, reason) -> messages.put(camera, reason.message()));
    return Collections.unmodifiableMap(messages);
  }

  @Override
  public List<Warning> warnings() {
    return List.copyOf(placement.findings());
  }

  @Override
  public int iterations() {
    return placement.components().get(0).trace().steps().size();
  }

  @Override
  public StopReason stopReason() {
    return placement.components().get(0).trace().stopReason();
  }

  @Override
  public String toString() {
    return "Solution of " + cameras().size() + " cameras, " + dropped().size() + " dropped";
  }
}
