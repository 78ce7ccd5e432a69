package dev.trisync.internal.sfm.registration;

import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.internal.solver.Laplacian;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** Mends the scale of a model wherever its rigs show that it has drifted or jumped. */
final class LocalScale {
  private LocalScale() {}

  /** Cameras that each move alone, with every pair's baseline brought to the whole's units. */
  static CameraSet evened(
      CameraSet cameras, ViewGraph<?> graph, double whole, List<RigFrames.Units> local) {
    double[] factors =
        local.stream()
            .mapToDouble(
                units ->
                    units.isMeasured() && units.differsFrom(whole) ? whole / units.perMetre() : 1)
            .toArray();
    int[] ends =
        graph
            .validEdges()
            .filter(
                edge ->
                    cameras.isPlaced(graph.end(edge, 0)) && cameras.isPlaced(graph.end(edge, 1)))
            .flatMap(edge -> IntStream.of(graph.end(edge, 0), graph.end(edge, 1)))
            .toArray();
    List<Vec3> changes =
        IntStream.range(0, ends.length / 2)
            .mapToObj(
                edge ->
                    cameras
                        .pose(ends[2 * edge + 1])
                        .centre()
                        .minus(cameras.pose(ends[2 * edge]).centre())
                        .times(Math.min(factors[ends[2 * edge]], factors[ends[2 * edge + 1]]) - 1))
            .toList();
    double[] weights = new double[changes.size()];
    Arrays.fill(weights, 1);
    Laplacian fit = new Laplacian(cameras.size(), ends, weights, Workers.SERIAL);
    double[][] moves =
        IntStream.range(0, 3)
            .mapToObj(axis -> fit.solve(edge -> changes.get(edge).get(axis)))
            .toArray(double[][]::new);
    return cameras.withPoses(
        IntStream.range(0, cameras.size())
            .mapToObj(image -> cameras.pose(image).moved(Vec3.ZERO, Vec3.of(moves, image)))
            .toList(),
        List.of());
  }
}
