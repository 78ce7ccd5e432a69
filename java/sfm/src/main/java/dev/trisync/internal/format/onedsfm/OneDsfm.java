package dev.trisync.internal.format.onedsfm;

import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.InputFiles;
import dev.trisync.internal.format.file.Limits;
import dev.trisync.internal.format.file.PairCollector;
import dev.trisync.internal.format.text.Columns;
import dev.trisync.internal.format.text.Rows;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.sfm.scene.Input;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A scene of the 1DSfM data set: relative poses in Bundler's axes, and perhaps their tracks. */
public final class OneDsfm {
  public static final String GEOMETRIES = "EGs.txt";

  /** The largest index of an image. Most images that a scene lists are outside its component. */
  static final int MAX_INDEX = 10_000_000;

  private static final Logger LOG = LoggerFactory.getLogger(OneDsfm.class);
  private static final Columns GEOMETRY =
      Columns.of(0, "i j r11 r12 r13 r21 r22 r23 r31 r32 r33 tx ty tz");
  private static final Columns INDICES = Columns.anyNumbers("image indices");
  private static final Columns NAME_AND_FOCAL = Columns.of(1, "name 0 focal");
  private static final Columns NAME = Columns.withTail("name");
  private static final Pattern SPACED_NAME_AND_FOCAL =
      Pattern.compile("(.*\\S)\\s+0\\s+(\\d+\\.?\\d*)");
  private static final Pattern FILE_NAME = Pattern.compile(".*\\.[A-Za-z]\\w{1,4}");

  /** Bundler's camera has y up and looks along -z. */
  private static final Mat3 FLIP = new Mat3(1, 0, 0, 0, -1, 0, 0, 0, -1);

  /** How far from orthogonal the rounding of a text file may leave a rotation. */
  private static final double ROUNDING = 0.05;

  /**
   * A line of list.txt.
   *
   * @param focal zero where it is not given
   */
  record Listed(String name, double focal) {}

  private OneDsfm() {}

  public static Input.RelativePoses read(Path folder, Job job) {
    Path geometries = InputFiles.find(folder, GEOMETRIES).orElseThrow();
    Optional<List<Listed>> list =
        InputFiles.find(folder, "list.txt").map(file -> readList(file, job));
    int maxIndex = list.map(listed -> listed.size() - 1).orElse(MAX_INDEX);
    int[] chosen =
        InputFiles.find(folder, "cc.txt")
            .map(file -> readIndices(file, INDICES, maxIndex))
            .orElseGet(() -> readIndices(geometries, GEOMETRY, maxIndex));
    List<Listed> cameras =
        Arrays.stream(chosen)
            .mapToObj(
                index ->
                    list.map(listed -> listed.get(index))
                        .orElse(new Listed(Integer.toString(index), 0)))
            .toList();
    List<String> names = cameras.stream().map(Listed::name).toList();
    if (Set.copyOf(names).size() < names.size()) {
      throw FileFailures.bad(folder.resolve("list.txt"), "two images have the same name");
    }
    List<PairPose> pairs = readGeometries(geometries, chosen, maxIndex, job);
    Optional<Path> coordinates = InputFiles.find(folder, "coords.txt");
    Optional<Path> tracks = InputFiles.find(folder, "tracks.txt");
    return new Input.RelativePoses(
        names,
        pairs,
        coordinates.isPresent() && tracks.isPresent()
            ? new OneDsfmTracks(chosen, cameras, job).read(coordinates.get(), tracks.get(), pairs)
            : null);
  }

  private static List<Listed> readList(Path file, Job job) {
    List<Listed> listed = new ArrayList<>();
    try (Rows rows = new Rows(file)) {
      while (rows.next(NAME_AND_FOCAL, NAME)) {
        Matcher spaced = SPACED_NAME_AND_FOCAL.matcher(rows.name(0));
        if (rows.form().equals(NAME_AND_FOCAL)) {
          listed.add(new Listed(rows.name(0), rows.number(2)));
        } else if (spaced.matches()) {
          listed.add(new Listed(spaced.group(1), Double.parseDouble(spaced.group(2))));
        } else {
          listed.add(new Listed(rows.name(0), 0));
        }
        rows.checkRoom(job, 128);
      }
    }
    if (listed.isEmpty()) {
      throw FileFailures.bad(file, "lists no images");
    }
    // Any text is a name, so a heading shows only by standing above a list of file names.
    Predicate<Listed> isFile = image -> FILE_NAME.matcher(image.name()).matches();
    List<Listed> files =
        listed.stream().dropWhile(image -> image.focal() == 0 && !isFile.test(image)).toList();
    return !files.isEmpty() && files.stream().allMatch(isFile) ? files : listed;
  }

  /** The images that a file names, in ascending order. */
  private static int[] readIndices(Path file, Columns columns, int maxIndex) {
    BitSet indices = new BitSet();
    try (Rows rows = new Rows(file)) {
      while (rows.next(columns)) {
        for (int field = 0; field < (columns.equals(GEOMETRY) ? 2 : rows.width()); field++) {
          indices.set(rows.whole(field, maxIndex));
        }
      }
    }
    if (indices.isEmpty() || indices.cardinality() > Limits.CAMERAS) {
      throw FileFailures.bad(
          file, "names %d images, expected 1 to %d", indices.cardinality(), Limits.CAMERAS);
    }
    return indices.stream().toArray();
  }

  private static List<PairPose> readGeometries(Path file, int[] chosen, int maxIndex, Job job) {
    PairCollector pairs = new PairCollector();
    long improper = 0;
    try (Rows rows = new Rows(file)) {
      while (rows.next(GEOMETRY)) {
        int a = Arrays.binarySearch(chosen, rows.whole(0, maxIndex));
        int b = Arrays.binarySearch(chosen, rows.whole(1, maxIndex));
        rows.checkRoom(job, PairCollector.BYTES_PER_PAIR);
        if (a < 0 || b < 0) {
          continue;
        } else if (a == b) {
          throw rows.error("image %d is paired with itself", chosen[a]);
        }
        Mat3 back =
            FLIP.times(Mat3.ofRows(rows.vector(2), rows.vector(5), rows.vector(8)).transpose());
        if (back.determinant() > 0
            && back.times(back.transpose()).minus(Mat3.IDENTITY).norm() < ROUNDING) {
          double[] q = Rotations.toQuaternion(back.times(FLIP));
          Mat3 rotation = Rotations.fromQuaternion(q[0], q[1], q[2], q[3]);
          Vec3 translation = back.times(rows.vector(11)).times(-1);
          if (!translation.isFinite()) {
            throw rows.error("the translation is too large");
          }
          pairs.add(a, b, rotation, translation);
        } else {
          improper++;
        }
      }
      if (rows.rowCount() == 0) {
        throw FileFailures.bad(file, "holds no rows of (%s)", GEOMETRY.header());
      }
    }
    List<PairPose> kept = pairs.finish(file);
    if (improper > kept.size()) {
      throw FileFailures.bad(file, "most rows hold no rotation; expected %s", GEOMETRY.header());
    } else if (improper > 0) {
      LOG.warn("{}: {} rows hold no rotation and are left out", file, improper);
    }
    return kept;
  }
}
