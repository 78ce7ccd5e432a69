package dev.trisync.internal.scene;

import dev.trisync.internal.geometry.Mat3;
import java.util.stream.IntStream;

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

  /** The matrix K, which leaves out the distortion. */
  public Mat3 matrix() {
    int focals = model.focalCount();
    return new Mat3(
        parameters[0],
        0,
        parameters[focals],
        0,
        parameters[focals - 1],
        parameters[focals + 1],
        0,
        0,
        1);
  }

  /** With the focal length multiplied by a factor. */
  public Intrinsics zoomed(double factor) {
    return withParameters(
        IntStream.range(0, parameters.length)
            .mapToDouble(at -> (at < model.focalCount() ? factor : 1) * parameters[at])
            .toArray());
  }

  public Intrinsics withParameters(double[] changed) {
    return new Intrinsics(id, model, width, height, changed, trusted);
  }
}
