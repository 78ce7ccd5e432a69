package dev.trisync.internal.format.text;

import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.InputFiles;
import dev.trisync.internal.format.file.LensChecks;
import dev.trisync.internal.format.file.Limits;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** A folder of unverified matches between points, line segments or both, given by coordinates. */
public final class RawMatches {
  public static final String INTRINSICS = "intrinsics.txt";
  public static final String POINTS = "points.txt";
  public static final String LINES = "lines.txt";
  public static final Columns INTRINSICS_COLUMNS = Columns.of(1, "name width height fx fy cx cy");
  public static final Columns POINT_COLUMNS = Columns.of(2, "nameA nameB xA yA xB yB");
  public static final Columns LINE_COLUMNS =
      Columns.of(2, "nameA nameB xA1 yA1 xA2 yA2 xB1 yB1 xB2 yB2");

  private static final int BYTES_PER_ROW = 48;
  private static final Pattern SUMMARY_ROW =
      Pattern.compile("(?i)((grand |sub)?totals?|sum|average|mean):?");

  private RawMatches() {}

  /** The name that a spreadsheet gives to one of the files. */
  public static String asCsv(String name) {
    return name.replace(".txt", ".csv");
  }

  private static Optional<Path> find(Path folder, String name) {
    return InputFiles.find(folder, name).or(() -> InputFiles.find(folder, asCsv(name)));
  }

  public static Input.Matches read(Path folder, Job job) {
    Map<String, Integer> index = new LinkedHashMap<>();
    Path lensFile = find(folder, INTRINSICS).orElse(folder.resolve(INTRINSICS));
    List<Lens> intrinsics = readIntrinsics(lensFile, index);
    Optional<Path> pointFile = find(folder, POINTS);
    Optional<Path> lineFile = find(folder, LINES);
    if (pointFile.isEmpty() && lineFile.isEmpty()) {
      throw FileFailures.bad(lensFile, "there is neither %s nor %s beside it", POINTS, LINES);
    }
    Features points = new Features(POINT_COLUMNS, index, lensFile);
    Features lines = new Features(LINE_COLUMNS, index, lensFile);
    pointFile.ifPresent(file -> points.read(file, job));
    lineFile.ifPresent(file -> lines.read(file, job));

    if (points.matches.isEmpty() && lines.matches.isEmpty()) {
      throw FileFailures.bad(pointFile.or(() -> lineFile).orElseThrow(), "holds no matches");
    }

    index.forEach(
        (name, at) -> {
          if (SUMMARY_ROW.matcher(name).matches()
              && points.byImage.get(at).isEmpty()
              && lines.byImage.get(at).isEmpty()) {
            throw FileFailures.bad(
                lensFile,
                "the row %s sums up the table and is no camera; remove it",
                FileFailures.quoted(name));
          }
        });
    List<Image> images = new ArrayList<>();
    index.forEach(
        (name, at) ->
            images.add(
                new Image(at + 1L, name, at, points.coordinates(at), lines.coordinates(at))));
    int n = images.size();
    List<PairMatches> pairs =
        Stream.concat(points.matches.keySet().stream(), lines.matches.keySet().stream())
            .distinct()
            .sorted()
            .map(
                pair ->
                    new PairMatches(
                        (int) (pair / n),
                        (int) (pair % n),
                        points.takeMatches(pair),
                        lines.takeMatches(pair),
                        false,
                        null,
                        null))
            .toList();
    return new Input.Matches(intrinsics, List.copyOf(images), pairs);
  }

  private static List<Lens> readIntrinsics(Path file, Map<String, Integer> index) {
    List<Lens> intrinsics = new ArrayList<>();
    try (Rows rows = new Rows(file)) {
      while (rows.next(INTRINSICS_COLUMNS)) {
        String name = FileFailures.quoted(rows.name(0));
        if (index.put(rows.name(0), index.size()) != null) {
          throw rows.error("%s is listed twice", name);
        } else if (index.size() > Limits.CAMERAS) {
          throw rows.error("more cameras than the limit of %d", Limits.CAMERAS);
        }
        double[] parameters = IntStream.range(3, 7).mapToDouble(rows::anyNumber).toArray();
        int width = rows.whole(1, Integer.MAX_VALUE);
        int height = rows.whole(2, Integer.MAX_VALUE);
        intrinsics.add(
            LensChecks.lens(
                rows.place() + ": camera " + name,
                CameraModel.PINHOLE,
                width,
                height,
                parameters,
                Lens.Source.CALIBRATION));
      }
    }
    if (intrinsics.isEmpty()) {
      throw FileFailures.bad(file, "holds no rows of (%s)", INTRINSICS_COLUMNS.header());
    }
    return List.copyOf(intrinsics);
  }

  /** A segment, or a point as a segment of no length. */
  private record Feature(float x1, float y1, float x2, float y2) {
    Feature reversed() {
      return new Feature(x2, y2, x1, y1);
    }
  }

  /** The features of one kind, numbered in each image as they first appear, and their matches. */
  private static final class Features {
    private final Columns columns;
    private final Path lensFile;
    private final int size;
    private final Map<String, Integer> index;
    private final List<Map<Feature, Integer>> byImage;

    /** By pair, {@code a * n + b}: the feature in a, in the high half, and the feature in b. */
    private final Map<Long, LongStream.Builder> matches = new HashMap<>();

    Features(Columns columns, Map<String, Integer> index, Path lensFile) {
      this.lensFile = lensFile;
      this.columns = columns;
      this.index = index;
      size = columns.numbers() / 2;
      byImage = Stream.<Map<Feature, Integer>>generate(HashMap::new).limit(index.size()).toList();
    }

    void read(Path file, Job job) {
      try (Rows rows = new Rows(file)) {
        while (rows.next(columns)) {
          int a = image(rows, 0);
          int b = image(rows, 1);
          if (a == b) {
            throw rows.error("%s is matched with itself", FileFailures.quoted(rows.name(0)));
          }
          long inA = feature(rows, a, 2);
          long inB = feature(rows, b, 2 + size);
          matches
              .computeIfAbsent(
                  (long) Math.min(a, b) * index.size() + Math.max(a, b),
                  pair -> LongStream.builder())
              .add(a < b ? inA << 32 | inB : inB << 32 | inA);
          rows.checkRoom(job, BYTES_PER_ROW);
        }
        if (rows.rowCount() == 0 && rows.sawHeading()) {
          throw FileFailures.bad(file, "holds text but no rows of (%s)", columns.header());
        }
      }
    }

    private int image(Rows rows, int field) {
      Integer image = index.get(rows.name(field));
      if (image == null) {
        throw rows.error(
            "%s is not in %s", FileFailures.quoted(rows.name(field)), lensFile.getFileName());
      }
      return image;
    }

    private int feature(Rows rows, int image, int field) {
      int last = field + size - 2;
      Feature feature =
          new Feature(
              rows.coordinate(field),
              rows.coordinate(field + 1),
              rows.coordinate(last),
              rows.coordinate(last + 1));
      Map<Feature, Integer> known = byImage.get(image);
      Integer mirrored = last > field ? known.get(feature.reversed()) : null;
      return mirrored != null ? mirrored : known.computeIfAbsent(feature, added -> known.size());
    }

    float[] coordinates(int image) {
      float[] all = new float[size * byImage.get(image).size()];
      byImage
          .get(image)
          .forEach(
              (f, at) ->
                  System.arraycopy(
                      new float[] {f.x1(), f.y1(), f.x2(), f.y2()}, 0, all, size * at, size));
      return all;
    }

    /** A pair's matches, each once. */
    int[] takeMatches(long pair) {
      long[] distinct =
          matches.getOrDefault(pair, LongStream.builder()).build().sorted().distinct().toArray();
      int[] both = new int[2 * distinct.length];
      Arrays.setAll(both, at -> (int) (distinct[at / 2] >>> (at % 2 == 0 ? 32 : 0)));
      return both;
    }
  }
}
