package dev.trisync.internal.scene;

/**
 * What COLMAP calls a camera: a lens and a sensor that images may share.
 *
 * @param id the input's id, which the model keeps
 * @param trusted whether the focal length is known, and not merely guessed
 */
public record Intrinsics(
    long id, CameraModel model, long width, long height, double[] parameters, boolean trusted) {

  /** The mean focal length, in pixels. */
  public double focal() {
    return (parameters[0] + parameters[model.focalCount() - 1]) / 2;
  }

  public Intrinsics withParameters(double[] changed) {
    return new Intrinsics(id, model, width, height, changed, trusted);
  }
}
