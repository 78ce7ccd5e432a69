package dev.trisync.internal.format.colmap;

import dev.trisync.internal.format.file.Content;
import dev.trisync.internal.format.text.PoseFiles;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.sfm.scene.PlacedRigs;
import dev.trisync.internal.sfm.scene.Points;
import dev.trisync.internal.sfm.scene.Rigs;
import dev.trisync.internal.sfm.scene.SparseModel;
import dev.trisync.sfm.Lens;
import java.util.Arrays;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Writes one component in COLMAP's text form. */
public final class ColmapText {
  private ColmapText() {}

  /** The files, by name. Each can be written once. */
  public static Map<String, Content> files(SparseModel model) {
    Map<String, Content> files = ColmapModel.originFile(model);
    int[][] pointIds = ColmapModel.pointIds(model);
    files.put(
        "cameras.txt",
        table(
            "Camera list: CAMERA_ID, MODEL, WIDTH, HEIGHT, PARAMS[]",
            ColmapModel.lenses(model).entrySet().stream()
                .map(camera -> camera(camera.getKey(), camera.getValue()))));
    files.put(
        "images.txt",
        table(
            "Image list with two lines of data per image: IMAGE_ID, QW, QX, QY, QZ, TX, TY, TZ, CAMERA_ID, NAME; POINTS2D[] as (X, Y, POINT3D_ID)",
            model.views().keySet().stream()
                .map(image -> image(model.view(image), pointIds[image]))));
    files.put(
        "points3D.txt",
        table(
            "3D point list: POINT3D_ID, X, Y, Z, R, G, B, ERROR, TRACK[] as (IMAGE_ID, POINT2D_IDX)",
            IntStream.range(0, model.points().count()).mapToObj(point -> point(model, point))));
    if (!model.rigs().frames().isEmpty()) {
      files.put(
          "rigs.txt",
          table(
              "Rig list: RIG_ID, NUM_SENSORS, REF_SENSOR_TYPE, REF_SENSOR_ID, SENSORS[] as (SENSOR_TYPE, SENSOR_ID, HAS_POSE, [QW, QX, QY, QZ, TX, TY, TZ])",
              model.rigs().rigs().stream().map(ColmapText::rig)));
      files.put(
          "frames.txt",
          table(
              "Frame list: FRAME_ID, RIG_ID, QW, QX, QY, QZ, TX, TY, TZ, NUM_DATA_IDS, DATA_IDS[] as (SENSOR_TYPE, SENSOR_ID, DATA_ID)",
              model.rigs().frames().stream().map(ColmapText::frame)));
    }
    return files;
  }

  private static Content table(String header, Stream<String> rows) {
    return Content.ofLines(Stream.concat(Stream.of("# " + header), rows));
  }

  private static String row(Object... cells) {
    return Arrays.stream(cells).map(String::valueOf).collect(Collectors.joining(" "));
  }

  private static String pose(Pose pose) {
    return Content.row(PoseFiles.numbers(pose));
  }

  private static String camera(long id, Lens lens) {
    return row(id, lens.model(), lens.width(), lens.height(), Content.row(lens.parameters()));
  }

  private static String image(SparseModel.View view, int[] pointIds) {
    float[] pixels = view.image().keypoints();
    return row(
            view.image().id(),
            pose(view.pose()),
            view.lensId(),
            PoseFiles.onOneLine(view.image().name()))
        + "\n"
        + IntStream.range(0, pointIds.length)
            .mapToObj(
                key ->
                    row(
                        (double) pixels[2 * key],
                        (double) pixels[2 * key + 1],
                        pointIds[key] == 0 ? -1 : pointIds[key]))
            .collect(Collectors.joining(" "));
  }

  private static String point(SparseModel model, int point) {
    Points points = model.points();
    int[] track = points.track(point);
    return row(
        point + 1,
        Content.row(points.position(point).toArray()),
        row(
            IntStream.range(3 * point, 3 * point + 3)
                .mapToObj(at -> points.colours()[at] & 0xff)
                .toArray()),
        points.errors()[point],
        row(
            IntStream.range(0, track.length)
                .mapToObj(at -> at % 2 == 0 ? model.view(track[at]).image().id() : track[at])
                .toArray()));
  }

  private static String sensor(Rigs.Sensor sensor) {
    return row(sensor.isCamera() ? "CAMERA" : "IMU", sensor.id());
  }

  private static String rig(Rigs.Rig rig) {
    return row(rig.id(), 1 + rig.others().size(), sensor(rig.reference()))
        + rig.others().entrySet().stream()
            .map(
                other ->
                    " "
                        + sensor(other.getKey())
                        + (other.getValue().isFinite() ? " 1 " + pose(other.getValue()) : " 0"))
            .collect(Collectors.joining());
  }

  private static String frame(PlacedRigs.PlacedFrame placed) {
    Rigs.Frame frame = placed.frame();
    return row(
        frame.id(),
        frame.rig(),
        pose(placed.pose()),
        frame.data().size(),
        row(frame.data().stream().map(datum -> row(sensor(datum.sensor()), datum.id())).toArray()));
  }
}
