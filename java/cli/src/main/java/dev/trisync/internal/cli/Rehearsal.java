package dev.trisync.internal.cli;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;

/** The short run whose classes the launcher has the JVM record, so that later runs start sooner. */
public final class Rehearsal {
  private Rehearsal() {}

  public static void main(String[] arguments) throws SQLException {
    Terminal terminal = Main.start();
    try (Scratch scratch = Scratch.create()) {
      String scene = scratch.folder().resolve("scene").toString();
      String result = scratch.folder().resolve("result").toString();
      for (String kind : List.of("points", "pairs", "blocks")) {
        Main.run(terminal, "generate", scene, "--kind", kind, "--cameras", "8");
        Main.run(terminal, "solve", scene, "--output", result);
      }
      Main.run(terminal, "solve", scene, "--output", result, "--projection", "hosvd");
      Main.run(terminal, "evaluate", result, scene + "/" + GenerateCommand.REFERENCE);

      // A database with no scene is refused, but only after the driver has been at work.
      String database = scratch.folder().resolve("empty.db").toString();
      try (Connection connection = DriverManager.getConnection("jdbc:sqlite:" + database);
          Statement statement = connection.createStatement()) {
        statement.execute("CREATE TABLE images (image_id)");
      }
      Main.run(terminal, "solve", database, "--output", result);
    }
  }
}
