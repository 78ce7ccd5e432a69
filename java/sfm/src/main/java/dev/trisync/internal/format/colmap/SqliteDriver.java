package dev.trisync.internal.format.colmap;

import dev.trisync.internal.NativeFolder;
import dev.trisync.internal.format.file.OutputFiles;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import org.sqlite.SQLiteJDBCLoader;
import org.sqlite.util.LibraryLoaderUtil;

/** SQLite's native library. */
public final class SqliteDriver {
  static final String TEMPORARY = "java.io.tmpdir";

  private SqliteDriver() {}

  /** Left to the first connection, a failure would read as a fault of the database. */
  static void load() {
    try {
      SQLiteJDBCLoader.initialize();
    } catch (Exception | LinkageError e) {
      String property =
          System.getProperty("org.sqlite.tmpdir") == null ? TEMPORARY : "org.sqlite.tmpdir";
      throw NativeFolder.failure("SQLite", Path.of(System.getProperty(property)), property, e);
    }
  }

  /**
   * Keeps a copy for {@code -Dorg.sqlite.lib.path}. Without one, each process unpacks and compares
   * its own.
   */
  public static void unpack(Path folder) throws IOException {
    String name = LibraryLoaderUtil.getNativeLibName();
    try (InputStream library =
        SQLiteJDBCLoader.class.getResourceAsStream(
            LibraryLoaderUtil.getNativeLibResourcePath() + "/" + name)) {
      if (library != null) {
        OutputFiles.replace(folder.resolve(name), library::transferTo);
      }
    }
  }
}
