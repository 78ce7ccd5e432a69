package dev.trisync.internal.format.file;

import dev.trisync.TrisyncException;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;

/** Makes the lenses that a file gives. A place names the file and the camera. */
public final class LensChecks {
  private LensChecks() {}

  /** The model with COLMAP's id. */
  public static CameraModel model(String place, long id) {
    CameraModel[] known = CameraModel.values();
    if (id < 0 || id >= known.length) {
      throw FileFailures.bad(
          place,
          "camera model %d is unknown; use one of models 0 to %d, such as OPENCV or OPENCV_FISHEYE",
          id,
          known.length - 1);
    }
    return known[(int) id];
  }

  public static Lens lens(
      String place,
      CameraModel model,
      long width,
      long height,
      double[] parameters,
      Lens.Source source) {
    try {
      return Lens.of(model, width, height, parameters).withSource(source);
    } catch (TrisyncException e) {
      throw FileFailures.bad(place, "%s", String.valueOf(e.getMessage()));
    }
  }
}
