package dev.trisync.internal.io;

import dev.trisync.internal.scene.CameraModel;
import dev.trisync.internal.scene.Intrinsics;
import java.util.List;

/** Checks the intrinsics that a file gives. */
final class Lenses {
  /** COLMAP's models that follow those of {@link CameraModel}. */
  private static final List<String> NEWER_MODELS =
      List.of(
          "RAD_TAN_THIN_PRISM_FISHEYE",
          "SIMPLE_DIVISION",
          "DIVISION",
          "SIMPLE_FISHEYE",
          "FISHEYE",
          "EUCM",
          "EQUIRECTANGULAR");

  private Lenses() {}

  /** The model with COLMAP's id. The place names the camera, here and below. */
  static CameraModel model(String place, long id) {
    CameraModel[] known = CameraModel.values();
    if (id >= 0 && id < known.length) {
      return known[(int) id];
    }
    long newer = id - known.length;
    String name =
        newer >= 0 && newer < NEWER_MODELS.size() ? NEWER_MODELS.get((int) newer) : "unknown";
    throw FileFailures.bad(
        place,
        "camera model %d (%s) is not supported; use one of models 0 to %d, such as OPENCV or OPENCV_FISHEYE",
        id,
        name,
        known.length - 1);
  }

  static Intrinsics checked(String place, Intrinsics lens) {
    double[] parameters = lens.parameters();
    if (lens.width() <= 0 || lens.height() <= 0) {
      throw FileFailures.bad(place, "the image size is %d x %d", lens.width(), lens.height());
    }
    for (int at = 0; at < parameters.length; at++) {
      if (at < lens.model().focalCount()
          && !(parameters[at] > 0 && Double.isFinite(parameters[at]))) {
        throw FileFailures.bad(
            place,
            "the focal length is %s, but must be a positive number",
            FileFailures.shown(parameters[at]));
      } else if (!Double.isFinite(parameters[at])) {
        throw FileFailures.bad(
            place, "parameter %d of %s is %s", at + 1, lens.model(), parameters[at]);
      }
    }
    return lens;
  }
}
