package dev.trisync.internal.format.result;

import static dev.trisync.internal.Failures.badInput;
import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.format.file.Content;
import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.Points;
import dev.trisync.internal.sfm.scene.SparseModel;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import dev.trisync.sfm.MapperOptions;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The files that other tools take a model from. Both have the model's own world. */
public final class Exports {
  private static final String PLY = "points.ply";
  private static final String TRANSFORMS = "transforms.json";

  /** Beyond this distance from the origin, single precision loses millimetres. */
  private static final double FAR = 1e4;

  private Exports() {}

  /** Fails if a scene's result could not be exported. */
  public static void check(Input input, MapperOptions options) {
    if (options.export().isEmpty()) {
      return;
    }
    Input.Matches matches = input.features().orElse(null);
    if (matches == null || !options.sync().calibrated()) {
      throw badInput(
          "`export` needs a model, which only matched features give, and `calibrated=false` does not");
    } else if (options.export().contains(MapperOptions.Export.NERFSTUDIO)) {
      checkInput(
          IntStream.range(0, matches.images().size())
                  .mapToObj(image -> kind(matches.lensOf(image).model()))
                  .distinct()
                  .count()
              <= 1,
          "`export=NERFSTUDIO` cannot mix perspective, fisheye and panoramic cameras");
    }
  }

  /** By name, for a folder. */
  public static Map<String, Content> files(SparseModel model, MapperOptions options, Path folder) {
    Map<String, Content> files = new TreeMap<>();
    if (!options.export().isEmpty()) {
      files.put(PLY, out -> writePly(model.points(), out));
    }
    if (options.export().contains(MapperOptions.Export.NERFSTUDIO)) {
      String photos = options.images().map(images -> relative(images, folder)).orElse("images");
      files.put(
          TRANSFORMS,
          Content.of(Json.indented(transforms(model, photos)).getBytes(StandardCharsets.UTF_8)));
    }
    return files;
  }

  private static String relative(Path images, Path folder) {
    try {
      Path from = FolderClaim.realPath(folder.toAbsolutePath());
      Path to = images.toRealPath();
      String path =
          (Objects.equals(from.getRoot(), to.getRoot()) ? from.relativize(to) : to).toString();
      return path.isEmpty() ? "." : path.replace(folder.getFileSystem().getSeparator(), "/");
    } catch (IOException e) {
      throw FileFailures.unreadable(images, e);
    }
  }

  /** With normals of zero, as Gaussian splatting reads no file without them. */
  @SuppressWarnings("ByteBufferBackingArray") // It is allocated here.
  private static void writePly(Points points, OutputStream out) throws IOException {
    boolean wide =
        points.count() > 0
            && Quantiles.median(Arrays.stream(points.positions()).map(Math::abs).toArray()) > FAR;
    out.write(
        ("ply\nformat binary_little_endian 1.0\nelement vertex "
                + points.count()
                + "\n"
                + properties(wide ? "double" : "float", "x", "y", "z")
                + properties("float", "nx", "ny", "nz")
                + properties("uchar", "red", "green", "blue")
                + "end_header\n")
            .getBytes(StandardCharsets.US_ASCII));
    ByteBuffer vertex = ByteBuffer.allocate(wide ? 39 : 27).order(ByteOrder.LITTLE_ENDIAN);
    for (int point = 0; point < points.count(); point++) {
      vertex.clear();
      for (double coordinate : points.position(point).toArray()) {
        if (wide) {
          vertex.putDouble(coordinate);
        } else {
          vertex.putFloat((float) coordinate);
        }
      }
      out.write(vertex.put(vertex.capacity() - 3, points.colours(), 3 * point, 3).array());
    }
  }

  private static String properties(String type, String... names) {
    return Arrays.stream(names)
        .map(name -> "property " + type + " " + name + "\n")
        .collect(Collectors.joining());
  }

  private static Map<String, Object> transforms(SparseModel model, String photos) {
    Lens first = model.view(model.views().firstKey()).lens();
    boolean shared = model.views().values().stream().allMatch(view -> view.lens().equals(first));
    List<Map<String, Object>> frames = new ArrayList<>();
    for (SparseModel.View view : model.views().values()) {
      Map<String, Object> frame = shared ? new LinkedHashMap<>() : intrinsics(view.lens());
      frame.put("file_path", photos + "/" + view.image().name());
      frame.put("colmap_im_id", view.image().id());
      frame.put("transform_matrix", worldFromCamera(view.pose()));
      frames.add(frame);
    }
    Map<String, Object> all = shared ? intrinsics(first) : new LinkedHashMap<>();
    all.put("camera_model", kind(first.model()));
    all.put("ply_file_path", PLY);
    all.put("frames", frames);
    return all;
  }

  /** OpenGL's camera has y up, and looks along -z. */
  private static List<List<Double>> worldFromCamera(Pose pose) {
    Mat3 axes = pose.rotation();
    return Stream.concat(
            IntStream.range(0, 3)
                .mapToObj(
                    row ->
                        List.of(
                            axes.get(0, row),
                            -axes.get(1, row),
                            -axes.get(2, row),
                            pose.centre().get(row))),
            Stream.of(List.of(0.0, 0.0, 0.0, 1.0)))
        .toList();
  }

  private static String kind(CameraModel model) {
    return switch (model) {
      case SIMPLE_PINHOLE, PINHOLE, SIMPLE_RADIAL, RADIAL, OPENCV -> "OPENCV";
      case SIMPLE_FISHEYE, FISHEYE, SIMPLE_RADIAL_FISHEYE, RADIAL_FISHEYE, OPENCV_FISHEYE ->
          "OPENCV_FISHEYE";
      case EQUIRECTANGULAR -> "EQUIRECTANGULAR";
      default ->
          throw badInput(
              "`export=NERFSTUDIO` has no camera like %s; use OPENCV or OPENCV_FISHEYE", model);
    };
  }

  private static Map<String, Object> intrinsics(Lens lens) {
    double[] own = lens.parameters();
    int focals = lens.model().focalCount();
    List<Double> pinhole =
        focals == 0
            ? List.of(own[0] / 2, own[1], own[0] / 2, own[1] / 2)
            : List.of(own[0], own[focals - 1], own[focals], own[focals + 1]);
    List<String> terms =
        kind(lens.model()).equals("OPENCV")
            ? List.of("k1", "k2", "p1", "p2")
            : List.of("k1", "k2", "k3", "k4");
    Map<String, Object> entries = new LinkedHashMap<>();
    entries.put("w", lens.width());
    entries.put("h", lens.height());
    for (int at = 0; at < 4; at++) {
      entries.put(List.of("fl_x", "fl_y", "cx", "cy").get(at), pinhole.get(at));
    }
    for (int at = 0; at < 4; at++) {
      entries.put(terms.get(at), focals + 2 + at < own.length ? own[focals + 2 + at] : 0.0);
    }
    return entries;
  }
}
