package dev.trisync.sfm;

import static dev.trisync.internal.Failures.badInput;
import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.TrisyncException;
import dev.trisync.internal.format.file.FileFailures;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What COLMAP calls a camera: the intrinsics that images may share. Immutable: each {@code with}
 * method returns a changed copy.
 */
public final class Lens {
  /** Where the parameters come from, and so how far they are believed. */
  public enum Source {
    /** A calibration. By default the lens is held. */
    CALIBRATION,
    /** Metadata such as EXIF. The lens is kept where the matches agree with it. */
    METADATA,
    /** A guess. The focal length is searched for. */
    GUESS
  }

  /** COLMAP's guess of a focal length, over the longer side. */
  private static final double FOCAL_GUESS = 1.2;

  private final CameraModel model;
  private final long width;
  private final long height;
  private final double[] parameters;
  private final Source source;

  private Lens(CameraModel model, long width, long height, double[] parameters, Source source) {
    this.model = model;
    this.width = width;
    this.height = height;
    this.parameters = parameters;
    this.source = source;
  }

  /**
   * A lens from {@link Source#METADATA}.
   *
   * @throws TrisyncException if the parameters are not those of the model
   */
  public static Lens of(CameraModel model, long width, long height, double... parameters) {
    checkInput(width > 0 && height > 0, "the image size is %d x %d", width, height);
    checkInput(
        parameters.length == model.parameterCount(),
        "%s takes %d parameters, but there are %d",
        model,
        model.parameterCount(),
        parameters.length);
    for (int at = 0; at < parameters.length; at++) {
      boolean isScale = at < model.focalCount() || model.focalCount() == 0;
      if (isScale && !(parameters[at] > 0 && Double.isFinite(parameters[at]))) {
        throw badInput(
            "the %s is %s, but must be a positive number",
            model.focalCount() == 0 ? "size of the panorama" : "focal length",
            FileFailures.shown(parameters[at]));
      } else if (!Double.isFinite(parameters[at])) {
        throw badInput("parameter %d of %s is %s", at + 1, model, parameters[at]);
      }
    }
    return new Lens(model, width, height, parameters.clone(), Source.METADATA);
  }

  /** The lens of photos about which only the size is known, as COLMAP guesses it. */
  public static Lens guessed(long width, long height) {
    double focal = FOCAL_GUESS * (double) Math.max(width, height);
    return of(CameraModel.SIMPLE_RADIAL, width, height, focal, width / 2.0, height / 2.0, 0)
        .withSource(Source.GUESS);
  }

  /** The formula that takes rays to pixels. */
  public CameraModel model() {
    return model;
  }

  /** The image's width in pixels. */
  public long width() {
    return width;
  }

  /** The image's height in pixels. */
  public long height() {
    return height;
  }

  /** A copy of the parameters, in the model's order. */
  public double[] parameters() {
    return parameters.clone();
  }

  /** Sets {@link #parameters()}. Fails as {@link #of} does. */
  public Lens withParameters(double... changed) {
    return of(model, width, height, changed).withSource(source);
  }

  /** Where the parameters come from. Refining a lens does not change it. */
  public Source source() {
    return source;
  }

  /** Sets {@link #source()}. */
  public Lens withSource(Source changed) {
    return new Lens(model, width, height, parameters, Objects.requireNonNull(changed));
  }

  /** The pixels to a radian at the image's centre: the mean focal length. */
  public double focalLength() {
    return model.focalCount() == 0
        ? parameters[0] / (2 * Math.PI)
        : (parameters[0] + parameters[model.focalCount() - 1]) / 2;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Lens lens
        && model == lens.model
        && width == lens.width
        && height == lens.height
        && Arrays.equals(parameters, lens.parameters)
        && source == lens.source;
  }

  @Override
  public int hashCode() {
    return Objects.hash(model.id(), width, height, Arrays.hashCode(parameters));
  }

  @Override
  public String toString() {
    return model + " " + width + " x " + height + " " + Arrays.toString(parameters);
  }
}
