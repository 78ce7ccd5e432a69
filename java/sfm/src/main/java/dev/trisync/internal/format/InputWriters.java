package dev.trisync.internal.format;

import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.Precision;
import dev.trisync.internal.format.file.BlockList;
import dev.trisync.internal.format.file.Content;
import dev.trisync.internal.format.file.OutputFiles;
import dev.trisync.internal.format.numpy.NpzWriter;
import dev.trisync.internal.format.text.Columns;
import dev.trisync.internal.format.text.PoseFiles;
import dev.trisync.internal.format.text.RawMatches;
import dev.trisync.internal.format.text.RelativePoseFile;
import dev.trisync.internal.format.text.Tokenizer;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Writes scenes in the forms that {@link Inputs} reads. Each file appears whole or not at all. */
public final class InputWriters {
  private InputWriters() {}

  public static void writeNpz(Path file, BlockList blocks, Precision precision) {
    OutputFiles.replace(file, NpzWriter.content(blocks, precision));
  }

  public static void writeRelativePoses(Path file, Input.RelativePoses scene) {
    List<String> names = scene.names().stream().map(InputWriters::field).toList();
    writeTable(
        file,
        RelativePoseFile.COLUMNS,
        scene.pairs().stream()
            .map(
                pair ->
                    names.get(pair.a())
                        + " "
                        + names.get(pair.b())
                        + " "
                        + Content.row(PoseFiles.numbers(pair.pose()))));
  }

  /**
   * Writes intrinsics.txt, points.txt and lines.txt, for cameras without distortion. A file with no
   * matches is written too, so that none is left from another scene.
   */
  public static void writeRawMatches(Path folder, Input.Matches scene) {
    List<String> cameras =
        scene.images().stream()
            .map(image -> intrinsicsRow(image, scene.lenses().get(image.lens())))
            .toList();
    writeTable(
        folder.resolve(RawMatches.INTRINSICS), RawMatches.INTRINSICS_COLUMNS, cameras.stream());
    writeMatches(
        folder.resolve(RawMatches.POINTS),
        RawMatches.POINT_COLUMNS,
        scene,
        PairMatches::points,
        Image::keypoints);
    writeMatches(
        folder.resolve(RawMatches.LINES),
        RawMatches.LINE_COLUMNS,
        scene,
        PairMatches::lines,
        Image::segments);
  }

  private static String intrinsicsRow(Image image, Lens lens) {
    double[] p = lens.parameters();
    int focals = lens.model().focalCount();
    checkInput(
        p.length == focals + 2 && lens.model().id() <= CameraModel.PINHOLE.id(),
        "raw matches cannot hold the distortion of %s",
        lens.model());
    return field(image.name())
        + " "
        + lens.width()
        + " "
        + lens.height()
        + " "
        + Content.row(p[0], p[focals - 1], p[focals], p[focals + 1]);
  }

  private static void writeMatches(
      Path file,
      Columns columns,
      Input.Matches scene,
      Function<PairMatches, int[]> matches,
      Function<Image, float[]> features) {
    int size = columns.numbers() / 2;
    Function<PairMatches, Stream<String>> rows =
        pair -> {
          Image a = scene.images().get(pair.a());
          Image b = scene.images().get(pair.b());
          String names = field(a.name()) + " " + field(b.name());
          int[] both = matches.apply(pair);
          return IntStream.range(0, both.length / 2)
              .mapToObj(
                  m ->
                      names
                          + feature(features.apply(a), both[2 * m], size)
                          + feature(features.apply(b), both[2 * m + 1], size));
        };
    writeTable(file, columns, scene.pairs().stream().flatMap(rows));
  }

  private static String feature(float[] coordinates, int index, int size) {
    StringBuilder text = new StringBuilder();
    for (int at = size * index; at < size * (index + 1); at++) {
      text.append(' ').append(coordinates[at]);
    }
    return text.toString();
  }

  private static void writeTable(Path file, Columns columns, Stream<String> rows) {
    OutputFiles.replace(
        file,
        out -> {
          Content.ofLines(Stream.of("# " + columns.header())).writeTo(out);
          Content.ofLines(rows).writeTo(out);
        });
  }

  /** A name, in quotes if it would not read as one field. */
  private static String field(String name) {
    boolean plain =
        name.chars().noneMatch(c -> Tokenizer.isBlank((char) c) || "\"#,;".indexOf(c) >= 0);
    return plain ? name : '"' + name.replace("\"", "\"\"") + '"';
  }
}
