package dev.trisync.internal.sfm.lens;

import dev.trisync.sfm.Lens;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/**
 * The unknowns of a lens in an adjustment, each with a Gaussian prior.
 *
 * <p>The first is the log focal length. It leaves the distortion in pixels as it is, by scaling
 * each free coefficient with it. Matches often fix that distortion and leave the focal length
 * nearly open, and this way the valley of the cost is straight.
 *
 * @param prior the lens on which the priors are centred
 * @param unknowns none if the lens is held
 */
public record FreeLens(Lens prior, List<Unknown> unknowns) {
  /** How much of a lens is estimated, but for its principal point. */
  public enum Terms {
    NONE,
    /** The focal length and the first term of the distortion. */
    MAIN,
    /** Also the further radial terms. */
    RADIAL,
    /** Also the aspect ratio and the tangential terms. */
    ALL
  }

  /**
   * One unknown. That of a second focal length is the logarithm of the aspect ratio.
   *
   * @param power of the focal length, with which a coefficient scales
   */
  public record Unknown(int parameter, int power, double deviation) {}

  /** These priors matter only where the matches say next to nothing. */
  private static final double STATED_FOCAL_DEVIATION = 0.05;

  private static final double GUESSED_FOCAL_DEVIATION = 0.5;

  /** As a share of the image's diagonal. */
  private static final double CENTRE_DEVIATION = 0.02;

  private static final double ASPECT_DEVIATION = 0.005;
  private static final double RADIAL_DEVIATION = 0.2;
  private static final double TANGENTIAL_DEVIATION = 0.002;

  /** Under this prior, a step is lost in the rounding of a double. */
  private static final double HELD_DEVIATION = 1e-15;

  public static FreeLens of(Lens prior, Terms terms) {
    int focals = prior.model().focalCount();
    Formula formula = Formula.of(prior.model());
    List<Unknown> unknowns = new ArrayList<>();
    if (terms == Terms.NONE || focals == 0) {
      return new FreeLens(prior, List.of());
    }
    unknowns.add(
        new Unknown(
            0,
            0,
            prior.source() == Lens.Source.GUESS
                ? GUESSED_FOCAL_DEVIATION
                : STATED_FOCAL_DEVIATION));
    for (int term = 0; term < formula.radial().length; term++) {
      unknowns.add(new Unknown(formula.radial()[term], 2 * term + 2, RADIAL_DEVIATION));
    }
    for (int own = focals + 2;
        own < prior.model().parameterCount() && formula.radial().length == 0;
        own++) {
      unknowns.add(
          new Unknown(own, formula.mapping() == Mapping.DIVISION ? 2 : 0, 2 * RADIAL_DEVIATION));
    }
    if (focals == 2 && terms == Terms.ALL) {
      unknowns.add(new Unknown(1, 0, ASPECT_DEVIATION));
      Arrays.stream(formula.tangential())
          .forEach(term -> unknowns.add(new Unknown(term, 1, TANGENTIAL_DEVIATION)));
    }
    return new FreeLens(
        prior, unknowns.stream().limit(terms == Terms.MAIN ? 2 : unknowns.size()).toList());
  }

  /**
   * The same with the focal lengths held. The log focal length stays first, but no step can change
   * it.
   */
  public FreeLens withFocalHeld() {
    List<Unknown> others =
        unknowns.stream().filter(unknown -> !isFocal(unknown.parameter)).toList();
    return new FreeLens(
        prior,
        others.isEmpty()
            ? others
            : Stream.concat(Stream.of(new Unknown(0, 0, HELD_DEVIATION)), others.stream())
                .toList());
  }

  public FreeLens withDistortionHeld() {
    return new FreeLens(
        prior,
        unknowns.stream()
            .filter(unknown -> unknown.parameter < prior.model().focalCount() + 2)
            .toList());
  }

  /** The same with the principal point free too. */
  public FreeLens withCentre() {
    int centre = prior.model().focalCount();
    return centre == 0
        ? this
        : new FreeLens(
            prior,
            Stream.concat(
                    unknowns.isEmpty()
                        ? Stream.of(new Unknown(0, 0, HELD_DEVIATION))
                        : unknowns.stream(),
                    Stream.of(centre, centre + 1)
                        .map(at -> new Unknown(at, 0, CENTRE_DEVIATION * Lenses.diagonal(prior))))
                .toList());
  }

  public int count() {
    return unknowns.size();
  }

  /** How far each unknown of a lens is from its prior. */
  public double[] offsets(Lens lens) {
    double[] values = lens.parameters();
    double[] centre = prior.parameters();
    double ratio = values[0] / centre[0];
    return unknowns.stream()
        .mapToDouble(
            unknown -> {
              int at = unknown.parameter;
              return isFocal(at)
                  ? Math.log(values[at] / centre[at] / (at == 0 ? 1 : ratio))
                  : values[at] / Math.pow(ratio, unknown.power) - centre[at];
            })
        .toArray();
  }

  private boolean isFocal(int parameter) {
    return parameter < prior.model().focalCount();
  }

  /** A lens after a step of the unknowns, which starts at {@code step[at]}. */
  public Lens moved(Lens lens, double[] step, int at) {
    if (unknowns.isEmpty()) {
      return lens;
    }
    double[] values = lens.parameters();
    double ratio = values[0] / prior.parameters()[0];
    for (int index = 1; index < count(); index++) {
      Unknown unknown = unknowns.get(index);
      double value = values[unknown.parameter];
      values[unknown.parameter] =
          isFocal(unknown.parameter)
              ? value * Math.exp(step[at + index])
              : (value + step[at + index] * Math.pow(ratio, unknown.power))
                  * Math.exp(unknown.power * step[at]);
    }
    return Lenses.withFocalScaled(lens.withParameters(values), Math.exp(step[at]));
  }

  /** The derivatives of a lens's pixels by the unknowns, from those by its parameters. */
  public final class Slopes {
    private final int[] parameters = unknowns.stream().mapToInt(Unknown::parameter).toArray();
    private final int secondFocal = prior.model().focalCount() - 1;

    /** Of each unknown's parameter: by the unknown itself, and by the log focal length. */
    private final double[] byOwn = new double[count()];

    private final double[] byLogFocal = new double[count()];
    private final double[] values;

    public Slopes(Lens lens) {
      values = lens.parameters();
      for (int index = 1; index < byOwn.length; index++) {
        int power = unknowns.get(index).power;
        byOwn[index] =
            isFocal(parameters[index])
                ? values[parameters[index]]
                : Math.pow(values[0] / prior.parameters()[0], power);
        byLogFocal[index] = power * values[parameters[index]];
      }
    }

    /** Writes those of a pixel's x (row 0) or y (row 1), times a factor. */
    public void write(Projected pixel, int row, double factor, double[] out, int at) {
      if (parameters.length > 0) {
        int first = Projected.MOST_PARAMETERS * row;
        double ratio = pixel.byLens[first + row * secondFocal] * values[row * secondFocal];
        for (int index = 1; index < parameters.length; index++) {
          double slope = pixel.byLens[first + parameters[index]];
          out[at + index] = factor * slope * byOwn[index];
          ratio += slope * byLogFocal[index];
        }
        out[at] = factor * ratio;
      }
    }
  }
}
