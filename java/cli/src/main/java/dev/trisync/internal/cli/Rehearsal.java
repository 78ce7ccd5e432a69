package dev.trisync.internal.cli;

import dev.trisync.internal.format.colmap.DatabaseWriter;
import dev.trisync.internal.format.colmap.SqliteDriver;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.internal.synthetic.SurveyRecipe;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/**
 * The short run that the launcher has the JVM record, so that later runs start sooner. From JDK 25
 * on, what is hot here is compiled there before its first call.
 */
public final class Rehearsal {
  private Rehearsal() {}

  /** Takes a folder for SQLite's library, if that is to be kept too. */
  public static void main(String[] arguments) throws IOException {
    if (arguments.length > 0) {
      SqliteDriver.unpack(Path.of(arguments[0]));
    }
    Terminal terminal = Main.start();
    try (Scratch scratch = Scratch.create()) {
      String scene = scratch.folder().resolve("scene").toString();
      String result = scratch.folder().resolve("result").toString();
      for (String kind : List.of("points", "pairs", "blocks")) {
        // The loops of blocks do better under the optimizing compiler, so they are left cool.
        Main.run(
            terminal,
            "generate",
            scene,
            "--kind",
            kind,
            "--cameras",
            kind.equals("pairs") ? "150" : "8");
        Main.run(terminal, "solve", scene, "--output", result);
      }
      Main.run(terminal, "solve", scene, "--output", result, "--projection", "hosvd");
      Main.run(terminal, "evaluate", result, scene + "/" + GenerateCommand.REFERENCE);

      for (Input.Matches photos : photos()) {
        Path database =
            Files.createTempDirectory(scratch.folder(), "photos").resolve("database.db");
        DatabaseWriter.write(database, photos);
        Main.run(terminal, "solve", database.toString(), "--output", result);
      }
    }
  }

  /** Between them they reach the view graph calibration, the lenses and the sparse solver. */
  private static List<Input.Matches> photos() {
    MatchRecipe ring =
        new MatchRecipe(Layout.RING, 60)
            .points(1500)
            .verified(true)
            .outliers(0.02)
            .visibility((image, point) -> Math.floorMod(image - point, 60) < 2 + point % 13)
            .lens(CameraModel.SIMPLE_RADIAL, 1200, 800, 600, -0.05)
            .statedAs(Lens.of(CameraModel.SIMPLE_RADIAL, 1600, 1200, 1220, 800, 600, 0));
    return List.of(
        new MatchRecipe(Layout.PLAZA, 12).verified(true).guessedFocal(1920).generate(1).input(),
        ring.generate(1).input(),
        new SurveyRecipe(100, 0.5).generate(1).input());
  }
}
