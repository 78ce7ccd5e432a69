package dev.trisync.internal.format.bal;

import dev.trisync.internal.Groups;
import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.LensChecks;
import dev.trisync.internal.format.file.Limits;
import dev.trisync.internal.format.text.Columns;
import dev.trisync.internal.format.text.Rows;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A BAL problem as matches: each two observations of a point are one. Of the solution that the file
 * holds, only the lenses are used. Its pixels count from the image's centre, with y up.
 */
public final class BalProblem {
  public static final Columns COUNTS = Columns.of(0, "cameras points observations");
  private static final Columns OBSERVATION = Columns.of(0, "camera point x y");
  private static final Columns NUMBERS = Columns.anyNumbers("the numbers of cameras and points");

  /** A rotation, a translation, and then the lens: f, k1 and k2. */
  private static final int CAMERA_NUMBERS = 9;

  private static final int LENS_NUMBERS = 3;
  private static final int BYTES_PER_OBSERVATION = 64;
  private static final int BYTES_PER_MATCH = 24;
  private static final int BYTES_PER_PAIR = 300;

  /** Keeps an image's size within an int. */
  private static final double LARGEST_PIXEL = 1e9;

  private final Path file;
  private final Job job;
  private final int cameras;
  private final int points;
  private final int observations;

  private BalProblem(Path file, Rows counts, Job job) {
    this.file = file;
    this.job = job;
    cameras = counts.whole(0, Limits.CAMERAS);
    points = counts.whole(1, Limits.OBSERVATIONS);
    observations = counts.whole(2, Limits.OBSERVATIONS);
  }

  public static Input.Matches read(Path file, Job job) {
    try (Rows rows = new Rows(file)) {
      if (!rows.next(COUNTS)) {
        throw FileFailures.bad(file, "must start with (%s)", COUNTS.header());
      }
      return new BalProblem(file, rows, job).readBody(rows);
    }
  }

  private Input.Matches readBody(Rows rows) {
    if (cameras == 0 || points == 0 || observations == 0) {
      throw rows.error("a BAL problem needs cameras, points and observations");
    }
    List<DoubleStream.Builder> pixels =
        Stream.generate(DoubleStream::builder).limit(cameras).toList();
    List<IntStream.Builder> seen = Stream.generate(IntStream::builder).limit(cameras).toList();
    for (int at = 0; at < observations; at++) {
      if (!rows.next(OBSERVATION)) {
        throw FileFailures.bad(
            file,
            "the file is truncated: it announces %d observations but holds %d",
            observations,
            at);
      } else if (Math.abs(rows.number(2)) > LARGEST_PIXEL
          || Math.abs(rows.number(3)) > LARGEST_PIXEL) {
        throw rows.error("x and y are too large for pixels");
      }
      int camera = rows.whole(0, cameras - 1);
      seen.get(camera).add(rows.whole(1, points - 1));
      pixels.get(camera).add(rows.number(2)).add(-rows.number(3));
      rows.checkRoom(job, BYTES_PER_OBSERVATION);
    }
    double[] stated = readLenses(rows);
    List<Lens> lenses = new ArrayList<>();
    List<Image> images = new ArrayList<>();
    for (int camera = 0; camera < cameras; camera++) {
      double[] centred = pixels.get(camera).build().toArray();
      double[] centre = {halfSize(centred, 0), halfSize(centred, 1)};
      float[] keypoints = new float[centred.length];
      for (int at = 0; at < keypoints.length; at++) {
        keypoints[at] = (float) (centred[at] + centre[at % 2]);
      }
      int at = LENS_NUMBERS * camera;
      lenses.add(
          LensChecks.lens(
              file + ": camera " + camera,
              CameraModel.RADIAL,
              2 * (long) centre[0],
              2 * (long) centre[1],
              new double[] {stated[at], centre[0], centre[1], stated[at + 1], stated[at + 2]},
              Lens.Source.METADATA));
      images.add(new Image(camera + 1L, Integer.toString(camera), camera, keypoints, new float[0]));
    }
    return new Input.Matches(
        List.copyOf(lenses),
        List.copyOf(images),
        pairs(seen.stream().map(each -> each.build().toArray()).toList()));
  }

  /** The file gives no image size, so an image is the least that holds its observations. */
  private static double halfSize(double[] centred, int axis) {
    double farthest = 0;
    for (int at = axis; at < centred.length; at += 2) {
      farthest = Math.max(farthest, Math.abs(centred[at]));
    }
    return Math.floor(farthest) + 1;
  }

  /** Reads to the end of the file. Writers differ in how many numbers they put on a line. */
  private double[] readLenses(Rows rows) {
    double[] lenses = new double[LENS_NUMBERS * cameras];
    long due = (long) CAMERA_NUMBERS * cameras + 3L * points;
    long count = 0;
    while (rows.next(NUMBERS)) {
      if (count + rows.width() > due) {
        throw rows.error("more numbers than %d cameras and %d points take", cameras, points);
      }
      for (int field = 0; field < rows.width(); field++, count++) {
        double value = rows.number(field);
        int term = (int) (count % CAMERA_NUMBERS) - (CAMERA_NUMBERS - LENS_NUMBERS);
        if (count / CAMERA_NUMBERS < cameras && term >= 0) {
          lenses[LENS_NUMBERS * (int) (count / CAMERA_NUMBERS) + term] = value;
        }
      }
      rows.checkRoom(job, 0);
    }
    if (count < due) {
      throw FileFailures.bad(
          file,
          "the file is truncated: %d cameras and %d points take %d numbers, but it holds %d",
          cameras,
          points,
          due,
          count);
    }
    return lenses;
  }

  /** The matches of each pair, from the point that each keypoint of each image sees. */
  private List<PairMatches> pairs(List<int[]> seen) {
    Groups byPoint = Groups.of(points, seen.stream().flatMapToInt(Arrays::stream).toArray());
    long matches =
        IntStream.range(0, points)
            .map(byPoint::size)
            .mapToLong(length -> length * (length - 1L) / 2)
            .sum();
    job.requireHeap(
        BYTES_PER_MATCH * Math.min(matches, 1L << 50)
            + BYTES_PER_PAIR * Math.min(matches, cameras * (cameras - 1L) / 2),
        file + ", with " + matches + " matches,",
        FileFailures.MORE_MEMORY);
    Observations all =
        new Observations(
            byPoint,
            IntStream.range(0, cameras)
                .flatMap(image -> Arrays.stream(seen.get(image)).map(point -> image))
                .toArray(),
            seen.stream().flatMapToInt(own -> IntStream.range(0, own.length)).toArray());
    return job.workers().map(cameras, image -> all.pairsOf(image, seen.get(image))).stream()
        .flatMap(List::stream)
        .toList();
  }

  /** The image and the keypoint of each observation. */
  private record Observations(Groups byPoint, int[] images, int[] keypoints) {
    /** The pairs of an image with those after it. */
    List<PairMatches> pairsOf(int image, int[] seen) {
      SortedMap<Integer, IntStream.Builder> byPartner = new TreeMap<>();
      for (int keypoint = 0; keypoint < seen.length; keypoint++) {
        for (int at : byPoint.of(seen[keypoint])) {
          if (images[at] > image) {
            byPartner
                .computeIfAbsent(images[at], partner -> IntStream.builder())
                .add(keypoint)
                .add(keypoints[at]);
          }
        }
      }
      return byPartner.entrySet().stream()
          .map(
              pair ->
                  new PairMatches(
                      image,
                      pair.getKey(),
                      pair.getValue().build().toArray(),
                      new int[0],
                      true,
                      null,
                      null))
          .toList();
    }
  }
}
