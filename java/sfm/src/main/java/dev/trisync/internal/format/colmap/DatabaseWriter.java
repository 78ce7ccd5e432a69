package dev.trisync.internal.format.colmap;

import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.sfm.Lens;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Iterator;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.sqlite.SQLiteConfig;

/** Writes a generated scene as a COLMAP database: lenses, keypoints and point matches. */
public final class DatabaseWriter {
  private static final String ARRAY =
      " INTEGER PRIMARY KEY NOT NULL, rows INTEGER NOT NULL, cols INTEGER NOT NULL, data BLOB";

  /** COLMAP's configuration of a pair that a fundamental matrix verified. */
  private static final int UNCALIBRATED = 3;

  private DatabaseWriter() {}

  /** To a file that does not exist yet. The images' ids must rise. */
  public static void write(Path file, Input.Matches scene) {
    SqliteDriver.load();
    SQLiteConfig config = new SQLiteConfig();
    config.setJournalMode(SQLiteConfig.JournalMode.OFF);
    try (Connection db = config.createConnection("jdbc:sqlite:" + file.toUri())) {
      db.setAutoCommit(false);
      table(
          db,
          "cameras",
          "camera_id INTEGER PRIMARY KEY NOT NULL, model INTEGER NOT NULL, width INTEGER NOT NULL, height INTEGER NOT NULL, params BLOB, prior_focal_length INTEGER NOT NULL",
          IntStream.range(0, scene.lenses().size())
              .mapToObj(at -> camera(scene.lensIds().get(at), scene.lenses().get(at))));
      table(
          db,
          "images",
          "image_id INTEGER PRIMARY KEY NOT NULL, name TEXT NOT NULL UNIQUE, camera_id INTEGER NOT NULL",
          scene.images().stream()
              .map(image -> List.of(image.id(), image.name(), scene.lensIds().get(image.lens()))));
      table(
          db,
          "keypoints",
          "image_id" + ARRAY,
          scene.images().stream()
              .map(
                  image ->
                      List.of(
                          image.id(),
                          image.keypointCount(),
                          2,
                          blob(
                              Float.BYTES * image.keypoints().length,
                              bytes -> bytes.asFloatBuffer().put(image.keypoints())))));
      table(
          db,
          "matches",
          "pair_id" + ARRAY,
          scene.pairs().stream()
              .filter(pair -> !pair.verified())
              .map(pair -> matches(scene, pair).toList()));
      table(
          db,
          "two_view_geometries",
          "pair_id" + ARRAY + ", config INTEGER NOT NULL, F BLOB, E BLOB, H BLOB",
          scene.pairs().stream()
              .filter(PairMatches::verified)
              .map(
                  pair ->
                      Stream.concat(matches(scene, pair), Stream.of(UNCALIBRATED, null, null, null))
                          .toList()));
      db.commit();
    } catch (SQLException e) {
      throw FileFailures.unwritable(file, new IOException(e.getMessage(), e));
    }
  }

  private static List<?> camera(long id, Lens lens) {
    return List.of(
        id,
        lens.model().id(),
        lens.width(),
        lens.height(),
        blob(
            Double.BYTES * lens.parameters().length,
            bytes -> bytes.asDoubleBuffer().put(lens.parameters())),
        lens.source() != Lens.Source.GUESS);
  }

  private static Stream<?> matches(Input.Matches scene, PairMatches pair) {
    long id =
        Integer.MAX_VALUE * scene.images().get(pair.a()).id() + scene.images().get(pair.b()).id();
    return Stream.of(
        id,
        pair.count(),
        2,
        blob(
            Integer.BYTES * pair.points().length, bytes -> bytes.asIntBuffer().put(pair.points())));
  }

  private static byte[] blob(int size, Consumer<ByteBuffer> fill) {
    byte[] bytes = new byte[size];
    fill.accept(ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN));
    return bytes;
  }

  private static void table(Connection db, String name, String columns, Stream<List<?>> rows)
      throws SQLException {
    try (Statement create = db.createStatement()) {
      create.execute("CREATE TABLE " + name + " (" + columns + ")");
    }
    try (PreparedStatement insert =
        db.prepareStatement(
            "INSERT INTO "
                + name
                + " VALUES (?"
                + ", ?".repeat((int) columns.chars().filter(letter -> letter == ',').count())
                + ")")) {
      for (Iterator<List<?>> next = rows.iterator(); next.hasNext(); ) {
        List<?> row = next.next();
        for (int at = 0; at < row.size(); at++) {
          insert.setObject(at + 1, row.get(at));
        }
        insert.execute();
      }
    }
  }
}
