package dev.trisync.internal.format.text;

import static dev.trisync.internal.format.text.PriorColumn.ACROSS;
import static dev.trisync.internal.format.text.PriorColumn.HEIGHT;
import static dev.trisync.internal.format.text.PriorColumn.LATITUDE;
import static dev.trisync.internal.format.text.PriorColumn.LONGITUDE;
import static dev.trisync.internal.format.text.PriorColumn.NAME;
import static dev.trisync.internal.format.text.PriorColumn.UPWARD;
import static dev.trisync.internal.format.text.PriorColumn.X;
import static dev.trisync.internal.format.text.PriorColumn.Y;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.scene.Geodetic;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.PositionPrior;
import dev.trisync.internal.sfm.scene.Priors;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Positions by image name: ODM's geo.txt, which starts with a coordinate system, or a table with a
 * header.
 */
public final class PriorsFile {
  private static final Map<PriorColumn, Integer> GEO_COLUMNS =
      Map.of(NAME, 0, X, 1, Y, 2, HEIGHT, 3, ACROSS, 7, UPWARD, 8);
  private static final char[] SEPARATORS = {'\t', ';', ',', '|', Tokenizer.SPACE};
  private static final int MOST_TITLES = 20;
  private static final double FOOT = 0.3048;

  /** The deviation, in metres, of a height that the file leaves out. */
  private static final double UNKNOWN_HEIGHT = 1000;

  private final Path file;
  private final Lines lines;
  private final Tokenizer fields;
  private final PriorCells row;
  private final List<Image> images;
  private final ImageNames names;
  private final Map<Long, PositionPrior> positions = new TreeMap<>();

  private @Nullable MapProjection projection;
  private List<String> header = List.of();
  private Map<PriorColumn, Integer> columns = GEO_COLUMNS;
  private char separator;

  private PriorsFile(Path file, Lines lines, List<Image> images) {
    this.file = file;
    this.lines = lines;
    this.images = images;
    fields = new Tokenizer(lines);
    row = new PriorCells(lines);
    names = new ImageNames(images.stream().map(Image::name).toList(), file);
  }

  public static Priors read(Path file, List<Image> images) {
    try (Lines lines = new Lines(file)) {
      return new PriorsFile(file, lines, images).read();
    }
  }

  private Priors read() {
    readHeading();
    while (lines.advance()) {
      String line = lines.line().replaceAll("[\\s\\x1a\\u00a0\\u200b\\ufeff,;|\"]", "");
      if (!line.isEmpty()
          && !line.startsWith("#")
          && !(positions.isEmpty() && readHeader())
          && MapProjection.of(lines.line(), lines.place()).isEmpty()) {
        readRow();
      }
    }
    names.finish(1);
    double height =
        Quantiles.median(
            positions.values().stream()
                .mapToDouble(prior -> prior.position().z())
                .filter(Double::isFinite)
                .toArray());
    positions.replaceAll(
        (image, prior) ->
            prior.position().isFinite()
                ? prior
                : new PositionPrior(
                    new Vec3(
                        prior.position().x(),
                        prior.position().y(),
                        Double.isFinite(height) ? height : 0),
                    prior.whitening()));
    Priors priors = Priors.of(positions, Map.of(), projection != null || isInDegrees());
    if (priors.positions().isEmpty()) {
      throw FileFailures.bad(file, "no image has a position");
    } else if (!priors.geodetic() && priors.lookLikeDegrees()) {
      throw FileFailures.bad(file, "x and y look like degrees; label them latitude and longitude");
    }
    return priors;
  }

  private void readHeading() {
    for (int line = 0; line <= MOST_TITLES && lines.advance(); line++) {
      projection = MapProjection.of(lines.line(), lines.place()).orElse(null);
      if (projection != null || readHeader()) {
        return;
      }
    }
    throw FileFailures.bad(
        file,
        "expected a coordinate system such as EPSG:4326 on the first line, or a header such as name,latitude,longitude,altitude or name,x,y,z");
  }

  private boolean readHeader() {
    for (char candidate : SEPARATORS) {
      List<String> cells = fields.cells(candidate);
      Map<PriorColumn, Integer> found = PriorColumn.in(cells);
      if (found.keySet().containsAll(List.of(NAME, LATITUDE, LONGITUDE))
          || found.keySet().containsAll(List.of(NAME, X, Y))) {
        header = cells;
        columns = found;
        separator = candidate;
        return true;
      }
    }
    return false;
  }

  private boolean isInDegrees() {
    return columns.containsKey(LATITUDE) && columns.containsKey(LONGITUDE);
  }

  /** A geo.txt has no header, so each row is split by what gives it a name and two more cells. */
  private List<String> cells() {
    if (!header.isEmpty()) {
      return fields.cells(separator);
    }
    for (char candidate : SEPARATORS) {
      List<String> cells = fields.cells(candidate).stream().dropWhile(String::isEmpty).toList();
      if (cells.size() >= 3
          && (candidate == Tokenizer.SPACE || !cells.get(1).strip().contains(" "))) {
        return candidate == Tokenizer.SPACE ? withWholeName(cells) : cells;
      }
    }
    throw FileFailures.bad(lines.place(), "expected a name, x and y");
  }

  /** The first words, if together they are the name of an image. */
  private List<String> withWholeName(List<String> cells) {
    for (int words = cells.size() - 2; words > 1; words--) {
      String name = String.join(" ", cells.subList(0, words));
      if (names.knows(name)) {
        return Stream.concat(Stream.of(name), cells.stream().skip(words)).toList();
      }
    }
    return cells;
  }

  private void readRow() {
    List<String> cells = cells();
    if (cells.equals(header)) {
      return;
    }
    if (!header.isEmpty() && cells.size() > header.size()) {
      throw FileFailures.bad(
          lines.place(),
          "found %d fields, but the header has %d; quote a field that holds the separator",
          cells.size(),
          header.size());
    }
    row.moveTo(cells, columns);
    int image = names.find(row.text(NAME), lines.place());
    if (image < 0) {
      return;
    }
    Vec3 position = position();
    if (Double.isNaN(position.x()) && Double.isNaN(position.y())) {
      return;
    }
    double across = deviation(ACROSS);
    PositionPrior prior =
        PositionPrior.of(
            position,
            new Vec3(
                across, across, Double.isNaN(position.z()) ? UNKNOWN_HEIGHT : deviation(UPWARD)));
    PositionPrior earlier = positions.put(images.get(image).id(), prior);
    if (earlier != null && !earlier.equals(prior)) {
      throw FileFailures.bad(
          lines.place(), "%s is listed twice", FileFailures.quoted(row.text(NAME)));
    }
  }

  private double deviation(PriorColumn column) {
    double stated = row.number(column);
    return stated > 0 ? stated : PositionPrior.USUAL_DEVIATIONS.x();
  }

  /** NaN in x and y for an image with no fix, and in z for one with no height. */
  private Vec3 position() {
    boolean feet =
        !header.isEmpty()
            && columns.containsKey(HEIGHT)
            && header.get(columns.getOrDefault(HEIGHT, 0)).matches("(?i).*[\\W_](ft|feet)\\W*");
    double height = row.number(HEIGHT, PriorColumn.HEIGHT_SIDE) * (feet ? FOOT : 1);
    Vec3 stated =
        isInDegrees()
            ? new Vec3(
                row.number(LATITUDE, PriorColumn.LATITUDE_SIDE),
                row.number(LONGITUDE, PriorColumn.LONGITUDE_SIDE),
                height)
            : new Vec3(row.number(X), row.number(Y), height);
    if (Double.isNaN(stated.x()) != Double.isNaN(stated.y())) {
      throw FileFailures.bad(lines.place(), "the position has only one coordinate");
    } else if (Double.isNaN(stated.x())
        || (stated.x() == 0 && stated.y() == 0)
        || (projection == null && !isInDegrees())) {
      return stated;
    }
    Vec3 place = projection == null || isInDegrees() ? stated : projection.geodetic(stated);
    if (!Geodetic.isValid(place)) {
      throw FileFailures.bad(
          lines.place(),
          "%s and %s are no place on the Earth; check their order and the coordinate system",
          stated.x(),
          stated.y());
    }
    return place;
  }
}
