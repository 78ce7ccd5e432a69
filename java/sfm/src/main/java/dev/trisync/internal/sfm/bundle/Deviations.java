package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.solver.NormalEquations;
import dev.trisync.internal.verdict.Uncertainty;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * How uncertain an adjustment leaves its cameras, by its own information.
 *
 * @param centres for each image, over the radius of the cameras; NaN for one that sees nothing or
 *     is held
 * @param focals for each image, as a share of its focal length; zero where that was held
 */
public record Deviations(double[] centres, double[] focals) {
  static Deviations of(Bundle bundle, Objective objective, List<double[]> samples) {
    CameraSet cameras = bundle.cameras();
    CameraUnknowns unknowns = new CameraUnknowns(bundle, objective);
    int[] seeing =
        IntStream.range(0, cameras.size())
            .filter(image -> unknowns.blocks(image).length > 0)
            .toArray();
    double[] own =
        Uncertainty.of(
            Arrays.stream(seeing)
                .mapToObj(image -> cameras.frames().get(cameras.frameOf()[image]).centre())
                .toList(),
            Arrays.stream(seeing)
                .map(image -> NormalEquations.BLOCK * unknowns.blocks(image)[0] + 3)
                .toArray(),
            samples);
    Deviations deviations = unknown(cameras.size());
    for (int at = 0; at < seeing.length; at++) {
      int logFocal = NormalEquations.BLOCK * unknowns.lensBlock(cameras.lensOf()[seeing[at]]);
      deviations.centres[seeing[at]] =
          objective.heldImages().contains(seeing[at]) ? Double.NaN : objective.noise() * own[at];
      deviations.focals[seeing[at]] =
          logFocal < 0
              ? 0
              : objective.noise()
                  * Math.sqrt(
                      samples.stream()
                          .mapToDouble(sample -> sample[logFocal] * sample[logFocal])
                          .average()
                          .orElse(Double.NaN));
    }
    return deviations;
  }

  public static Deviations unknown(int images) {
    double[] centres = new double[images];
    Arrays.fill(centres, Double.NaN);
    return new Deviations(centres, new double[images]);
  }
}
