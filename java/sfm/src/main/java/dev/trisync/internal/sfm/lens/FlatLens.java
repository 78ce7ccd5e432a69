package dev.trisync.internal.sfm.lens;

import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import java.util.Arrays;

/** A lens as the terms of the one formula that a GPU has for every model; see lens.cuh. */
public final class FlatLens {
  public static final int TERMS = 21;

  private static final int FOCAL_Y = 1;
  private static final int CENTRE_X = 2;
  private static final int RADIAL = 6;
  private static final int RATIONAL = 12;
  private static final int TANGENTIAL = 15;
  private static final int PRISM = 17;

  private FlatLens() {}

  /** The term of each parameter of a model that has a focal length. */
  public static int[] termsOf(CameraModel model) {
    int focals = model.focalCount();
    int[] terms = new int[model.parameterCount()];
    Arrays.setAll(terms, at -> at < focals ? at : CENTRE_X + at - focals);
    Formula formula = Formula.of(model);
    number(formula.radial(), RADIAL, terms);
    number(formula.rational(), RATIONAL, terms);
    number(formula.tangential(), TANGENTIAL, terms);
    number(formula.prism(), PRISM, terms);
    return terms;
  }

  private static void number(int[] parameters, int first, int[] terms) {
    for (int at = 0; at < parameters.length; at++) {
      terms[parameters[at]] = first + at;
    }
  }

  /** Whether a GPU has the derivatives by all of a lens's unknowns. */
  public static boolean differentiates(FreeLens lens) {
    int[] terms = termsOf(lens.prior().model());
    return lens.unknowns().stream()
        .mapToInt(unknown -> terms[unknown.parameter()])
        .allMatch(term -> term < RATIONAL || (term >= TANGENTIAL && term < PRISM));
  }

  public static double[] of(Lens lens) {
    double[] parameters = lens.parameters();
    if (lens.model().focalCount() == 0) {
      double width = parameters[0];
      double height = parameters[1];
      return Arrays.copyOf(
          new double[] {width / (2 * Math.PI), height / Math.PI, width / 2, height / 2}, TERMS);
    }
    double[] values = new double[TERMS];
    values[FOCAL_Y] = parameters[0];
    int[] terms = termsOf(lens.model());
    for (int at = 0; at < terms.length; at++) {
      values[terms[at]] = parameters[at];
    }
    return values;
  }

  /** A lens that has a focal length, with the terms from {@code values[first]} on. */
  public static Lens read(Lens lens, double[] values, int first) {
    return lens.withParameters(
        Arrays.stream(termsOf(lens.model())).mapToDouble(term -> values[first + term]).toArray());
  }

  /** A mapping's number in lens.cuh. */
  public static int code(Mapping mapping) {
    return switch (mapping) {
      case PERSPECTIVE -> 0;
      case EQUIDISTANT -> 1;
      case FIELD_OF_VIEW -> 2;
      case DIVISION -> 3;
      case UNIFIED -> 4;
      case EQUIRECTANGULAR -> 5;
    };
  }
}
