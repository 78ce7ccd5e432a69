package dev.trisync.internal.sfm.calibration;

import dev.trisync.internal.Groups;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.sfm.lens.Lenses;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.sfm.Lens;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Resizes each camera's images until their noise is that of an ordinary detector. Every later gate
 * and loss is in these pixels, and so follows the noise, from a thumbnail to fifty megapixels.
 * Sizes change by powers of two, which round nothing.
 */
final class PixelUnits {
  /** The median Sampson distances that an ordinary detector leaves, in pixels. */
  private static final double LEAST_NOISE = 0.1;

  private static final double MOST_NOISE = 0.65;

  /**
   * No image grows beyond this diagonal: in a large one, the faults of its lens outweigh the noise.
   */
  private static final double MOST_GROWN = 2000;

  private static final int ROUNDS = 6;

  private PixelUnits() {}

  /** For each lens, the input's pixels to one of ours. The lenses of a group get the same. */
  static double[] of(List<Lens> lenses, int[] groupOf, List<PairEvidence> pairs, Workers workers) {
    double[] noises = new double[pairs.size()];
    // Distortion that was not stated looks like noise to a fundamental matrix.
    workers.forEachWith(
        noises.length,
        PairEvidence::lanes,
        (lanes, at) -> {
          PairEvidence pair = pairs.get(at);
          noises[at] =
              pair.noise() <= MOST_NOISE
                  ? pair.noise()
                  : Math.min(
                      pair.noise(),
                      pair.fit(lenses.get(pair.lens(0)), lenses.get(pair.lens(1)), null, lanes)
                          .noise());
        });
    int[] ends =
        IntStream.range(0, 2 * noises.length)
            .map(end -> groupOf[pairs.get(end / 2).lens(end % 2)])
            .toArray();
    Groups byGroup = Groups.of(groupOf.length, ends);
    double[] own = new double[groupOf.length];
    double common = noises.length == 0 ? MOST_NOISE : Quantiles.median(noises) + 1e-9;
    Arrays.fill(own, common);
    // A pair's variance, in radians, is the mean of its two images'.
    for (int round = 0; round < ROUNDS && noises.length > 0; round++) {
      double[] ratios = new double[noises.length];
      Arrays.setAll(
          ratios,
          at -> {
            List<Lens> stated = pairs.get(at).scene().lenses();
            double skew =
                Math.sqrt(
                    stated.get(ends[2 * at]).focalLength()
                        / stated.get(ends[2 * at + 1]).focalLength());
            return (noises[at] + 1e-9)
                * Math.sqrt(2)
                / Math.hypot(own[ends[2 * at]] / skew, own[ends[2 * at + 1]] * skew);
          });
      Arrays.setAll(
          own,
          group ->
              own[group]
                  * (byGroup.size(group) == 0
                      ? 1
                      : Math.sqrt(
                          Quantiles.median(
                              Arrays.stream(byGroup.of(group))
                                  .mapToDouble(end -> ratios[end / 2])
                                  .toArray()))));
    }
    double[] units = new double[groupOf.length];
    Arrays.setAll(
        units,
        lens -> {
          double noise =
              Math.abs(Math.log(own[groupOf[lens]] / common)) > Math.log(2)
                  ? own[groupOf[lens]]
                  : common;
          double unit =
              Math.max(
                  noise / Math.max(LEAST_NOISE, Math.min(MOST_NOISE, noise)),
                  Math.min(1, Lenses.diagonal(lenses.get(lens)) / MOST_GROWN));
          // Within a factor of two it may be a fault of the lens or a mover, and the usual gates
          // serve.
          return Math.pow(2, (int) (Math.log(unit) / Math.log(2)));
        });
    return units;
  }

  static Input.Matches applied(Input.Matches scene, double[] units) {
    if (Arrays.stream(units).allMatch(unit -> unit == 1)) {
      return scene;
    }
    List<Image> images =
        scene.images().stream().map(image -> image.inUnits(units[image.lens()])).toList();
    return new Input.Matches(
        IntStream.range(0, units.length)
            .mapToObj(lens -> Lenses.resized(scene.lenses().get(lens), 1 / units[lens]))
            .toList(),
        scene.lensIds(),
        images,
        scene.pairs().stream()
            .map(
                pair ->
                    new PairMatches(
                        pair.a(),
                        pair.b(),
                        pair.points(),
                        pair.lines(),
                        pair.verified(),
                        pair.fundamental() == null
                            ? null
                            : stretch(images.get(pair.b()))
                                .times(pair.fundamental())
                                .times(stretch(images.get(pair.a()))),
                        pair.essential()))
            .toList(),
        scene.rigs(),
        scene.priors());
  }

  private static Mat3 stretch(Image image) {
    return new Mat3(image.unit(), 0, 0, 0, image.unit(), 0, 0, 0, 1);
  }
}
