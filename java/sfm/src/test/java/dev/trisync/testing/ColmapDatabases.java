package dev.trisync.testing;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.sfm.Lens;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/** Writes a scene as the database that a version of COLMAP would have made. */
public final class ColmapDatabases {
  /** The layouts of the tables, by the first version that has each. */
  public enum Schema {
    V3_6,
    V3_8,
    V3_9,
    V3_12,
    V4;

    boolean since(Schema version) {
      return compareTo(version) >= 0;
    }
  }

  /** How a missing F, E or H is stored. */
  public enum Unset {
    NULL,
    ZERO
  }

  private static final String TABLE = "rows INTEGER NOT NULL, cols INTEGER NOT NULL, data BLOB";

  private ColmapDatabases() {}

  /** Writes in the schema of 3.8. */
  public static Path write(Path file, Input.Matches scene) {
    return write(file, scene, Schema.V3_8, Unset.ZERO);
  }

  /**
   * Every pair goes into {@code matches}, and a verified one into {@code two_view_geometries} too.
   */
  public static Path write(Path file, Input.Matches scene, Schema schema, Unset unset) {
    try (Connection db = connect(file)) {
      run(db, "PRAGMA journal_mode = WAL");
      db.setAutoCommit(false);
      for (String table : tables(schema)) {
        run(db, "CREATE TABLE " + table);
      }
      for (int at = 0; at < scene.lenses().size(); at++) {
        Lens lens = scene.lenses().get(at);
        long id = scene.lensIds().get(at);
        run(
            db,
            "INSERT INTO cameras VALUES (?, ?, ?, ?, ?, ?)",
            id,
            lens.model().id(),
            lens.width(),
            lens.height(),
            doubles(lens.parameters()),
            lens.source() != Lens.Source.GUESS);
        if (schema.since(Schema.V3_12)) {
          run(db, "INSERT INTO rigs VALUES (?, ?, 0)", id, id);
        }
      }
      for (Image image : scene.images()) {
        addImage(db, image, scene.lensIds().get(image.lens()), schema);
      }
      for (PairMatches pair : scene.pairs()) {
        addPair(db, scene, pair, schema, unset);
      }
      db.commit();
      return file;
    } catch (SQLException e) {
      throw new IllegalStateException(e);
    }
  }

  /** Changes a database by one statement. */
  public static Path edit(Path file, String sql, Object... arguments) {
    try (Connection db = connect(file)) {
      run(db, sql, arguments);
      return file;
    } catch (SQLException e) {
      throw new IllegalStateException(e);
    }
  }

  public static Connection connect(Path file) throws SQLException {
    Connection db = DriverManager.getConnection("jdbc:sqlite:" + file.toUri());
    run(db, "PRAGMA synchronous = OFF");
    return db;
  }

  public static void run(Connection db, String sql, Object... arguments) throws SQLException {
    try (PreparedStatement statement = db.prepareStatement(sql)) {
      for (int at = 0; at < arguments.length; at++) {
        statement.setObject(at + 1, arguments[at]);
      }
      statement.execute();
    }
  }

  /** A blob of float64. */
  public static byte[] doubles(double... values) {
    byte[] bytes = new byte[Double.BYTES * values.length];
    view(bytes).asDoubleBuffer().put(values);
    return bytes;
  }

  private static List<String> tables(Schema schema) {
    String priors =
        schema.since(Schema.V3_9)
            ? ""
            : ", prior_qw REAL, prior_qx REAL, prior_qy REAL, prior_qz REAL, prior_tx REAL, prior_ty REAL, prior_tz REAL";
    List<String> tables = new ArrayList<>();
    tables.add(
        "cameras (camera_id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, model INTEGER NOT NULL,"
            + " width INTEGER NOT NULL, height INTEGER NOT NULL, params BLOB,"
            + " prior_focal_length INTEGER NOT NULL)");
    tables.add(
        "images (image_id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, name TEXT NOT NULL UNIQUE,"
            + " camera_id INTEGER NOT NULL"
            + priors
            + ")");
    tables.add("keypoints (image_id INTEGER PRIMARY KEY NOT NULL, " + TABLE + ")");
    tables.add(
        "descriptors (image_id INTEGER PRIMARY KEY NOT NULL, "
            + (schema == Schema.V4 ? "type INTEGER NOT NULL, " : "")
            + TABLE
            + ")");
    tables.add("matches (pair_id INTEGER PRIMARY KEY NOT NULL, " + TABLE + ")");
    tables.add(
        "two_view_geometries (pair_id INTEGER PRIMARY KEY NOT NULL, "
            + TABLE
            + ", config INTEGER NOT NULL, F BLOB, E BLOB, H BLOB"
            + (schema == Schema.V3_6 ? ")" : ", qvec BLOB, tvec BLOB)"));
    if (schema.since(Schema.V3_9)) {
      String owner =
          schema == Schema.V4
              ? "pose_prior_id INTEGER PRIMARY KEY, corr_data_id, corr_sensor_id, corr_sensor_type, gravity"
              : "image_id INTEGER PRIMARY KEY";
      tables.add("pose_priors (" + owner + ", position, coordinate_system, position_covariance)");
    }
    if (schema.since(Schema.V3_12)) {
      tables.add("rigs (rig_id INTEGER PRIMARY KEY, ref_sensor_id, ref_sensor_type)");
      tables.add("rig_sensors (rig_id, sensor_id, sensor_type, sensor_from_rig)");
      tables.add("frames (frame_id INTEGER PRIMARY KEY, rig_id)");
      tables.add("frame_data (frame_id, data_id, sensor_id, sensor_type)");
    }
    return tables;
  }

  private static void addImage(Connection db, Image image, long camera, Schema schema)
      throws SQLException {
    run(
        db,
        "INSERT INTO images (image_id, name, camera_id) VALUES (?, ?, ?)",
        image.id(),
        image.name(),
        camera);
    if (schema.since(Schema.V3_12)) {
      run(db, "INSERT INTO frames VALUES (?, ?)", image.id(), camera);
      run(db, "INSERT INTO frame_data VALUES (?, ?, ?, 0)", image.id(), image.id(), camera);
    }
    // Any version may hold any of the three widths.
    int columns = schema == Schema.V3_6 ? 4 : schema == Schema.V3_12 ? 2 : 6;
    int rows = image.keypoints().length / 2;
    byte[] data = new byte[Float.BYTES * rows * columns];
    for (int row = 0; row < rows; row++) {
      view(data).asFloatBuffer().put(row * columns, image.keypoints(), 2 * row, 2);
    }
    run(db, "INSERT INTO keypoints VALUES (?, ?, ?, ?)", image.id(), rows, columns, data);
  }

  private static void addPair(
      Connection db, Input.Matches scene, PairMatches pair, Schema schema, Unset unset)
      throws SQLException {
    Image a = scene.images().get(pair.a());
    Image b = scene.images().get(pair.b());
    assertThat(a.id()).as("ids rise with the index").isLessThan(b.id());
    long id = Integer.MAX_VALUE * a.id() + b.id();
    int rows = pair.points().length / 2;
    byte[] data = new byte[Integer.BYTES * 2 * rows];
    view(data).asIntBuffer().put(pair.points());
    run(db, "INSERT INTO matches VALUES (?, ?, 2, ?)", id, rows, data);
    if (!pair.verified()) {
      return;
    }
    int config = scene.lenses().get(a.lens()).source() != Lens.Source.GUESS ? 2 : 3;
    run(
        db,
        "INSERT INTO two_view_geometries (pair_id, rows, cols, data, config, F, E, H) VALUES (?, ?, 2, ?, ?, ?, ?, ?)",
        id,
        rows,
        data,
        config,
        matrix(pair.fundamental(), unset),
        matrix(pair.essential(), unset),
        matrix(null, unset));
    if (schema != Schema.V3_6 && schema != Schema.V4) {
      byte[] rotation = doubles(schema == Schema.V3_8 ? 0 : 1, 0, 0, 0);
      run(
          db,
          "UPDATE two_view_geometries SET qvec = ?, tvec = ? WHERE pair_id = ?",
          rotation,
          doubles(0, 0, 0),
          id);
    }
  }

  private static byte[] matrix(Mat3 matrix, Unset unset) {
    return matrix != null
        ? doubles(matrix.toArray())
        : unset == Unset.ZERO ? doubles(new double[9]) : null;
  }

  private static ByteBuffer view(byte[] bytes) {
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }
}
