package dev.trisync.internal.format.text;

import dev.trisync.internal.format.file.Content;
import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.InputFiles;
import dev.trisync.internal.format.file.Limits;
import dev.trisync.internal.format.file.OutputFiles;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.sfm.scene.Image;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;

/** Text files with a camera on each line: its numbers, then its name to the end of the line. */
public final class PoseFiles {
  public static final String POSES = "poses";
  public static final String PROJECTIVE = "cameras-projective";

  private static final String[] NAMES = {POSES + ".txt", "images.txt", PROJECTIVE + ".txt"};
  private static final Columns POSE = Columns.withTail("qw qx qy qz tx ty tz name");
  private static final Columns MATRIX =
      Columns.withTail("p11 p12 p13 p14 p21 p22 p23 p24 p31 p32 p33 p34 name");
  private static final Columns COLMAP_IMAGE =
      Columns.withTail("image_id qw qx qy qz tx ty tz camera_id name");
  private static final Columns COLMAP_POINTS = Columns.anyNumbers("x y point_id of each keypoint");

  private PoseFiles() {}

  /** Reads a poses file, COLMAP's images.txt, or a folder with either, in the file's order. */
  public static Map<String, Pose> read(Path path) {
    Path file = locate(path, POSES + ".txt", "images.txt");
    return read(file, new HashMap<>());
  }

  /** Of a file, with the id of each image's camera where it has that. */
  public static Map<String, Pose> read(Path file, Map<String, Long> lensIds) {
    return isColmapText(file)
        ? readColmapText(file, lensIds)
        : readAll(file, POSE, PoseFiles::plainPose);
  }

  /** Whether a folder holds one of the files that are read here. */
  public static boolean areIn(Path folder) {
    return Arrays.stream(NAMES).anyMatch(name -> InputFiles.find(folder, name).isPresent());
  }

  /** Whether a file or a result folder holds camera matrices, and not poses. */
  public static boolean isProjective(Path path) {
    Path file = locate(path, NAMES);
    try (Rows rows = new Rows(file)) {
      return rows.next(MATRIX, POSE) && rows.form().equals(MATRIX);
    }
  }

  /** Reads 3x4 camera matrices, row-major, from a file or a result folder, in the file's order. */
  public static Map<String, double[]> readProjective(Path path) {
    return readAll(
        locate(path, PROJECTIVE + ".txt"),
        MATRIX,
        rows -> IntStream.range(0, 12).mapToDouble(rows::number).toArray());
  }

  /** Writes poses in the map's order, whole or not at all. */
  public static void write(Path file, Map<String, Pose> poses) {
    OutputFiles.replace(file, posesContent(poses));
  }

  /** Writes camera matrices in the map's order, whole or not at all. */
  public static void writeProjective(Path file, Map<String, double[]> cameras) {
    OutputFiles.replace(file, projectiveContent(cameras));
  }

  public static Content posesContent(Map<String, Pose> poses) {
    return content(poses, PoseFiles::numbers);
  }

  public static Content projectiveContent(Map<String, double[]> cameras) {
    return content(cameras, matrix -> matrix);
  }

  /** The quaternion, then the translation. */
  public static double[] numbers(Pose pose) {
    double[] numbers = Arrays.copyOf(Rotations.toQuaternion(pose.rotation()), 7);
    System.arraycopy(pose.translation().toArray(), 0, numbers, 4, 3);
    return numbers;
  }

  private static <T> Content content(Map<String, T> cameras, Function<T, double[]> numbers) {
    return Content.ofLines(
        cameras.entrySet().stream()
            .map(
                camera ->
                    Content.row(numbers.apply(camera.getValue()))
                        + " "
                        + onOneLine(camera.getKey())));
  }

  /** A name, if a text file can hold it. */
  public static String onOneLine(String name) {
    if (!Image.isName(name)) {
      throw FileFailures.bad(
          FileFailures.quoted(name),
          "a text file cannot hold a name with a line break; write the binary model alone");
    }
    return name;
  }

  private static Path locate(Path path, String... names) {
    if (!Files.isDirectory(path)) {
      return path;
    }
    return Arrays.stream(names)
        .flatMap(name -> InputFiles.find(path, name).stream())
        .findFirst()
        .orElseThrow(
            () -> FileFailures.bad(path, "the folder holds no %s", String.join(" or ", names)));
  }

  /** A row of images.txt also reads as a pose, so the file's name or first comment must tell. */
  private static boolean isColmapText(Path file) {
    if (InputFiles.twins("images.txt").anyMatch(file::endsWith)) {
      return true;
    }
    try (Lines lines = new Lines(file)) {
      return lines.advance() && lines.line().contains("# Image list with two lines");
    }
  }

  private static <T> Map<String, T> readAll(Path file, Columns columns, Function<Rows, T> camera) {
    Map<String, T> cameras = new LinkedHashMap<>();
    try (Rows rows = new Rows(file)) {
      while (rows.next(columns)) {
        add(rows, camera.apply(rows), cameras);
      }
    }
    return nonEmpty(file, columns, cameras);
  }

  private static Map<String, Pose> readColmapText(Path file, Map<String, Long> lensIds) {
    Map<String, Pose> poses = new LinkedHashMap<>();
    try (Rows rows = new Rows(file)) {
      while (rows.next(COLMAP_POINTS, COLMAP_IMAGE)) {
        // An image with a number for a name has ten numbers; keypoints come in threes.
        if (rows.width() % 3 != 0) {
          rows.reread(COLMAP_IMAGE);
          add(rows, pose(rows, 1), poses);
          lensIds.put(rows.name(9), (long) rows.number(8));
        }
      }
    }
    return nonEmpty(file, COLMAP_IMAGE, poses);
  }

  /** A matrix would read as a pose whose name starts with five numbers. */
  private static Pose plainPose(Rows rows) {
    if (rows.rowCount() == 1 && rows.fits(MATRIX)) {
      throw rows.error("the file holds camera matrices, expected poses (%s)", POSE.header());
    }
    rows.reread(POSE);
    return pose(rows, 0);
  }

  private static Pose pose(Rows rows, int firstField) {
    Pose pose = Pose.ofTranslation(rows.rotation(firstField), rows.vector(firstField + 4));
    if (!pose.isFinite()) {
      throw rows.error("the translation is too large");
    }
    return pose;
  }

  private static <T> void add(Rows rows, T camera, Map<String, T> cameras) {
    String name = rows.name(rows.width() - 1);
    if (cameras.put(name, camera) != null) {
      throw rows.error("%s is listed twice", FileFailures.quoted(name));
    } else if (cameras.size() > Limits.CAMERAS) {
      throw rows.error("more cameras than the limit of %d", Limits.CAMERAS);
    }
  }

  private static <T> Map<String, T> nonEmpty(Path file, Columns columns, Map<String, T> cameras) {
    if (cameras.isEmpty()) {
      throw FileFailures.bad(file, "holds no rows of (%s)", columns.header());
    }
    return Collections.unmodifiableMap(cameras);
  }
}
