package dev.trisync.internal.format.colmap;

import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.OutputFiles;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.sqlite.SQLiteConfig;

/**
 * An SQLite file, read without changing it and without making a file beside it.
 *
 * <p>Even a read-only connection to a WAL database makes side files, so the file is opened as
 * immutable. That mode ignores a log or journal; where there is one, a private copy is read.
 */
final class SqliteFile implements Closeable {
  /** Takes the current row of a query. */
  interface RowVisitor {
    void accept(ResultSet row) throws SQLException;
  }

  private static final List<String> SIDE_FILES = List.of("-wal", "-journal");

  private final Path file;
  private @Nullable Path scratch;
  private @Nullable Connection connection;

  SqliteFile(Path file) {
    this.file = file;
  }

  void query(String sql, RowVisitor visitor) throws SQLException, IOException {
    if (connection == null) {
      connection = connect();
    }
    try (Statement statement = connection.createStatement();
        ResultSet rows = statement.executeQuery(sql)) {
      while (rows.next()) {
        visitor.accept(rows);
      }
    }
  }

  long number(String sql) throws SQLException, IOException {
    long[] number = {0};
    query(sql, row -> number[0] = row.getLong(1));
    return number[0];
  }

  /** The columns of a table, in lower case. A view, which could run for ever, has none. */
  Set<String> columns(String table) throws SQLException, IOException {
    Set<String> columns = new HashSet<>();
    query(
        "SELECT lower(c.name) FROM sqlite_master t, pragma_table_info(t.name) c WHERE t.type = 'table' AND t.name = '"
            + table
            + "'",
        row -> columns.add(row.getString(1)));
    return columns;
  }

  private Connection connect() throws SQLException, IOException {
    SqliteDriver.load();
    Path real = file.toRealPath();
    List<String> pending = new ArrayList<>();
    for (String suffix : SIDE_FILES) {
      Path side = beside(real, suffix);
      if (Files.isRegularFile(side) && Files.size(side) > 0) {
        pending.add(suffix);
      }
    }
    SQLiteConfig config = new SQLiteConfig();
    if (pending.isEmpty()) {
      config.setReadOnly(true);
      return config.createConnection("jdbc:sqlite:" + real.toUri() + "?immutable=1");
    }
    try {
      scratch = Files.createTempDirectory("trisync");
    } catch (IOException e) {
      throw FileFailures.unwritable(Path.of(System.getProperty(SqliteDriver.TEMPORARY)), e);
    }
    Path copy = scratch.resolve("database.db");
    copyContent(real, copy);
    for (String suffix : pending) {
      copyContent(beside(real, suffix), beside(copy, suffix));
    }
    return config.createConnection("jdbc:sqlite:" + copy.toUri());
  }

  /** Leaves the permissions behind: SQLite must be able to write to the copy. */
  private static void copyContent(Path from, Path to) throws IOException {
    try (InputStream in = Files.newInputStream(from)) {
      Files.copy(in, to);
    }
  }

  private static Path beside(Path database, String suffix) {
    return database.resolveSibling(database.getFileName() + suffix);
  }

  @Override
  public void close() throws IOException {
    try {
      if (connection != null) {
        connection.close();
      }
    } catch (SQLException e) {
      throw new IOException(e.getMessage(), e);
    } finally {
      if (scratch != null) {
        OutputFiles.deleteTree(scratch);
      }
    }
  }
}
