package dev.trisync.internal.cli;

import dev.trisync.BackendChoice;
import dev.trisync.Engine;
import dev.trisync.EngineOptions;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import dev.trisync.sfm.Mapper;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.sfm.Scene;
import java.nio.file.Path;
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

      rehearsePhotos(Path.of(result + "-photos"));
      // A database with no scene is refused, but only after the driver has been at work.
      String database = scratch.folder().resolve("empty.db").toString();
      try (Connection connection = DriverManager.getConnection("jdbc:sqlite:" + database);
          Statement statement = connection.createStatement()) {
        statement.execute("CREATE TABLE images (image_id)");
      }
      Main.run(terminal, "solve", database, "--output", result);
    }
  }

  /** Large enough to reach the sparse solver, the lenses and the view graph calibration. */
  private static void rehearsePhotos(Path result) {
    MatchRecipe survey =
        new MatchRecipe(Layout.RING, 60)
            .points(1500)
            .verified(true)
            .outliers(0.02)
            .visibility((image, point) -> Math.floorMod(image - point, 60) < 2 + point % 13)
            .lens(CameraModel.SIMPLE_RADIAL, 1200, 800, 600, -0.05);
    Scene rough =
        survey
            .statedAs(Lens.of(CameraModel.SIMPLE_RADIAL, 1600, 1200, 1220, 800, 600, 0))
            .generate(1)
            .input();
    Scene unknown =
        new MatchRecipe(Layout.PLAZA, 12).verified(true).guessedFocal(1920).generate(1).input();
    try (Engine engine = Engine.open(EngineOptions.defaults().withBackend(BackendChoice.CPU))) {
      for (Scene scene : List.of(unknown, rough)) {
        Mapper.on(engine).reconstruct(scene, MapperOptions.defaults()).write(result);
      }
    }
  }
}
