package dev.trisync.internal.format.colmap;

import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.LensChecks;
import dev.trisync.internal.format.text.Columns;
import dev.trisync.internal.format.text.Rows;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.IntStream;

/** Reads the cameras of a COLMAP model, in binary or in text. */
public final class ColmapLenses {
  private static final Columns CAMERA =
      Columns.anyNumbers(2, "camera_id model width height parameters");

  private ColmapLenses() {}

  /** By their ids. */
  public static Map<Long, Lens> read(Path file) {
    Map<Long, Lens> lenses = new HashMap<>();
    if (file.toString().endsWith(".bin")) {
      BinaryRecords.forEach(
          file,
          in -> {
            long id = in.narrow();
            String place = file + ": camera " + id;
            CameraModel model = LensChecks.model(place, in.narrow());
            long width = in.wide();
            long height = in.wide();
            double[] parameters = new double[model.parameterCount()];
            for (int at = 0; at < parameters.length; at++) {
              parameters[at] = in.real();
            }
            lenses.put(
                id, LensChecks.lens(place, model, width, height, parameters, Lens.Source.METADATA));
          });
      return lenses;
    }
    try (Rows rows = new Rows(file)) {
      while (rows.next(CAMERA)) {
        if (rows.width() < 5 || !rows.name(0).matches("\\d{1,10}")) {
          throw rows.error("expected %s", CAMERA.header());
        }
        CameraModel model =
            Arrays.stream(CameraModel.values())
                .filter(known -> known.name().equals(rows.name(1)))
                .findFirst()
                .orElseThrow(
                    () ->
                        rows.error(
                            "the camera model %s is unknown", FileFailures.quoted(rows.name(1))));
        lenses.put(
            Long.parseLong(rows.name(0)),
            LensChecks.lens(
                file + ": camera " + rows.name(0),
                model,
                rows.whole(2, Integer.MAX_VALUE),
                rows.whole(3, Integer.MAX_VALUE),
                IntStream.range(4, rows.width()).mapToDouble(rows::number).toArray(),
                Lens.Source.METADATA));
      }
    }
    return lenses;
  }
}
