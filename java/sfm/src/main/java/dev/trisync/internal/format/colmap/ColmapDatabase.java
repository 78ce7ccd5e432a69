package dev.trisync.internal.format.colmap;

import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.LensChecks;
import dev.trisync.internal.format.file.Limits;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.SceneSize;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.sqlite.SQLiteErrorCode;

/**
 * Reads COLMAP's database. Its version number does not identify the schema, so columns go by name.
 */
public final class ColmapDatabase {
  private static final Logger LOG = LoggerFactory.getLogger(ColmapDatabase.class);

  /** A pair's id is this times the smaller image id, plus the larger. */
  private static final long PAIR_BASE = Integer.MAX_VALUE;

  private static final long MAX_CAMERA_ID = 0xffff_fffeL;

  /** Leaves out the geometries that are undefined, degenerate or a watermark. */
  private static final String USABLE = "config NOT IN (0, 1, 7)";

  private final Path file;
  private final SqliteFile database;
  private final Job job;
  private final List<Lens> lenses = new ArrayList<>();
  private final List<Long> lensIds = new ArrayList<>();
  private final List<Image> images = new ArrayList<>();
  private final List<PairMatches> pairs = new ArrayList<>();
  private final Map<Long, Integer> cameraIndex = new HashMap<>();
  private final Map<Long, Integer> imageIndex = new HashMap<>();
  private long heapBytes;
  private long orphans;

  private ColmapDatabase(Path file, SqliteFile database, Job job) {
    this.file = file;
    this.database = database;
    this.job = job;
  }

  public static Input.Matches read(Path file, Job job) throws IOException {
    try (SqliteFile database = new SqliteFile(file)) {
      return new ColmapDatabase(file, database, job).readAll();
    } catch (SQLException e) {
      boolean damaged =
          e.getErrorCode() == SQLiteErrorCode.SQLITE_CORRUPT.code
              || e.getErrorCode() == SQLiteErrorCode.SQLITE_NOTADB.code;
      throw FileFailures.bad(
          file,
          "%s: %s",
          damaged ? "the database is damaged or truncated" : "cannot read the database",
          String.valueOf(e.getMessage()));
    }
  }

  /** The counts, with no descriptor or keypoint read. */
  public static SceneSize size(Path file) throws IOException {
    try (SqliteFile database = new SqliteFile(file)) {
      long verified = rows(database, "two_view_geometries");
      return SceneSize.ofMatches(
          database.columns("images").isEmpty()
              ? 0
              : (int) database.number("SELECT count(*) FROM images"),
          rows(database, "keypoints"),
          verified > 0 ? verified : rows(database, "matches"));
    } catch (SQLException e) {
      throw new IOException(e);
    }
  }

  private static long rows(SqliteFile database, String table) throws SQLException, IOException {
    return database.columns(table).isEmpty()
        ? 0
        : database.number("SELECT total(min(rows, length(data) / 8)) FROM " + table);
  }

  private Input.Matches readAll() throws SQLException, IOException {
    for (String table : List.of("cameras", "images", "keypoints")) {
      if (database.columns(table).isEmpty()) {
        throw FileFailures.bad(file, "is not a COLMAP database: it has no table '%s'", table);
      }
    }
    database.query(
        "SELECT camera_id, model, width, height, params, prior_focal_length FROM cameras"
            + " WHERE camera_id IN (SELECT camera_id FROM images"
            + (RigTables.arePresent(database) ? " UNION " + RigTables.RIG_CAMERAS : "")
            + ") ORDER BY camera_id",
        this::addCamera);
    reserve(8 * rows(database, "keypoints"));
    database.query(
        "SELECT image_id, name, camera_id, rows, cols, data FROM images LEFT JOIN keypoints USING (image_id) ORDER BY image_id",
        this::addImage);
    if (images.stream().map(Image::name).distinct().count() < images.size()) {
      throw FileFailures.bad(file, "two images have the same name");
    }
    readPairs("two_view_geometries", true);
    if (pairs.isEmpty()) {
      readPairs("matches", false);
    }
    if (orphans > 0) {
      LOG.warn(
          "{}: {} pairs name an image that the database lacks, and are left out", file, orphans);
    }
    Input.Matches scene =
        new Input.Matches(
            List.copyOf(lenses), List.copyOf(lensIds), List.copyOf(images), List.copyOf(pairs));
    return scene.with(
        RigTables.read(file, database, scene), PriorTable.read(file, database, images));
  }

  private void reserve(long bytes) {
    heapBytes += bytes;
    job.requireHeap(heapBytes, file.toString(), FileFailures.MORE_MEMORY);
  }

  private void addCamera(ResultSet row) throws SQLException {
    long id = row.getLong("camera_id");
    String place = file + ": camera " + id;
    if (id < 0 || id > MAX_CAMERA_ID || cameraIndex.put(id, lenses.size()) != null) {
      throw FileFailures.bad(place, "the id is repeated or out of range");
    }
    CameraModel model = LensChecks.model(place, row.getLong("model"));
    ByteBuffer blob = Blobs.bytes(row, "params");
    double[] parameters = new double[model.parameterCount()];
    if (blob.remaining() != Double.BYTES * parameters.length) {
      throw FileFailures.bad(
          place,
          "%s takes %d parameters of 8 bytes, but there are %d bytes",
          model,
          parameters.length,
          blob.remaining());
    }
    blob.asDoubleBuffer().get(parameters);
    Lens.Source source =
        row.getLong("prior_focal_length") != 0 ? Lens.Source.METADATA : Lens.Source.GUESS;
    lensIds.add(id);
    lenses.add(
        LensChecks.lens(
            place, model, row.getLong("width"), row.getLong("height"), parameters, source));
  }

  private void addImage(ResultSet row) throws SQLException {
    job.checkpoint();
    long id = row.getLong("image_id");
    String name = Objects.requireNonNullElse(row.getString("name"), "");
    String place = file + ": image " + id + " " + FileFailures.quoted(name);
    Integer camera = cameraIndex.get(row.getLong("camera_id"));
    if (images.size() == Limits.CAMERAS) {
      throw FileFailures.bad(file, "holds more images than the limit of %d", Limits.CAMERAS);
    } else if (id < 0 || id >= PAIR_BASE || imageIndex.put(id, images.size()) != null) {
      throw FileFailures.bad(place, "the id is repeated or out of range");
    } else if (!Image.isName(name)) {
      throw FileFailures.bad(
          place, "a name must be one line of 1 to %d characters", Limits.NAME_LENGTH);
    } else if (camera == null) {
      throw FileFailures.bad(
          place, "its camera %d is not in the database", row.getLong("camera_id"));
    }
    images.add(new Image(id, name, camera, keypoints(place, row), new float[0]));
  }

  private static float[] keypoints(String place, ResultSet row) throws SQLException {
    ByteBuffer table = table(place + ": keypoints", row);
    int count = row.getInt("rows");
    int stride = Float.BYTES * row.getInt("cols");
    float[] keypoints = new float[2 * count];
    for (int at = 0; at < keypoints.length; at++) {
      keypoints[at] = table.getFloat(at / 2 * stride + at % 2 * Float.BYTES);
      if (!Float.isFinite(keypoints[at])) {
        throw FileFailures.bad(place, "keypoint %d has the coordinate %s", at / 2, keypoints[at]);
      }
    }
    return keypoints;
  }

  private void readPairs(String table, boolean verified) throws SQLException, IOException {
    Set<String> columns = database.columns(table);
    if (columns.isEmpty()) {
      return;
    }
    String from = " FROM " + table + " WHERE rows != 0" + (verified ? " AND " + USABLE : "");
    String matrices =
        (columns.contains("f") ? "" : ", NULL AS F") + (columns.contains("e") ? "" : ", NULL AS E");
    reserve(database.number("SELECT total(length(data))" + from));
    database.query(
        "SELECT *" + matrices + from + " ORDER BY pair_id", row -> addPair(row, verified));
  }

  private void addPair(ResultSet row, boolean verified) throws SQLException {
    job.checkpoint();
    long id = row.getLong("pair_id");
    Integer a = imageIndex.get(id / PAIR_BASE);
    Integer b = imageIndex.get(id % PAIR_BASE);
    if (a == null || b == null) {
      orphans++;
      return;
    } else if (a.equals(b)) {
      return; // Retrieval can pair an image with itself, which says nothing.
    }
    String place = file + ": matches of images " + id / PAIR_BASE + " and " + id % PAIR_BASE;
    ByteBuffer table = table(place, row);
    if (a > b || row.getLong("cols") != 2) {
      throw FileFailures.bad(place, "expected two columns, and the smaller image id first");
    }
    int[] points = new int[table.remaining() / Integer.BYTES];
    table.asIntBuffer().get(points);
    Image[] sides = {images.get(a), images.get(b)};
    for (int at = 0; at < points.length; at++) {
      Image image = sides[at % 2];
      if (points[at] < 0 || points[at] >= image.keypointCount()) {
        throw FileFailures.bad(
            place,
            "match %d names keypoint %d, but %s has %d",
            at / 2,
            Integer.toUnsignedLong(points[at]),
            FileFailures.quoted(image.name()),
            image.keypointCount());
      }
    }
    pairs.add(
        new PairMatches(a, b, points, new int[0], verified, matrix(row, "F"), matrix(row, "E")));
  }

  /** The data of a row that holds a table of four-byte numbers, in two columns or more. */
  private static ByteBuffer table(String place, ResultSet row) throws SQLException {
    ByteBuffer data = Blobs.bytes(row, "data");
    long rows = row.getLong("rows");
    long columns = row.getLong("cols");
    if (rows < 0
        || (rows > 0 && columns < 2)
        || 4.0 * (double) rows * (double) columns != data.remaining()) {
      throw FileFailures.bad(
          place,
          "%d bytes are not a table of %d rows and %d columns",
          data.remaining(),
          rows,
          columns);
    }
    return data;
  }

  /** Null where the matrix is unset, which each version marks in its own way. */
  private static @Nullable Mat3 matrix(ResultSet row, String column) throws SQLException {
    ByteBuffer blob = Blobs.bytes(row, column);
    double[] entries = new double[9];
    if (blob.remaining() == Double.BYTES * entries.length) {
      blob.asDoubleBuffer().get(entries);
    }
    Mat3 matrix = Mat3.of(entries, 0);
    return matrix.norm() > 0 && Double.isFinite(matrix.norm()) ? matrix : null;
  }
}
