package dev.trisync.internal.format.bal;

import static dev.trisync.testing.TestFiles.refusal;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.BackendChoice;
import dev.trisync.Camera;
import dev.trisync.Engine;
import dev.trisync.EngineOptions;
import dev.trisync.internal.evaluate.Scores;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.sfm.Mapper;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.sfm.Model;
import dev.trisync.sfm.Scene;
import dev.trisync.testing.TestFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

public class BalProblemTest {
  @TempDir Path folder;

  private static List<Pose> truth(int cameras) {
    return IntStream.range(0, cameras)
        .mapToObj(
            at ->
                new Pose(
                    Rotations.exp(new Vec3(0.05 * (at % 3), 0.15 * at - 0.3, 0.1 * at)),
                    new Vec3(at - 2, 0.7 * (at % 2), -6)))
        .toList();
  }

  /** A problem by the formulas of the data set's page. Its own poses and points are all zero. */
  public static String text(int cameras, int points) {
    StringBuilder text = new StringBuilder(cameras + " " + points + " " + cameras * points + "\n");
    double[] world = new SplittableRandom(1).doubles(3L * points, -2, 2).toArray();
    for (int point = 0; point < points; point++) {
      for (int camera = 0; camera < cameras; camera++) {
        Vec3 ours = truth(cameras).get(camera).toCamera(Vec3.of(world, 3 * point));
        Vec3 theirs = new Vec3(ours.x(), -ours.y(), -ours.z());
        double x = -theirs.x() / theirs.z();
        double y = -theirs.y() / theirs.z();
        double square = x * x + y * y;
        double scale = (800 + 10 * camera) * (1 - 0.1 * square + 0.02 * square * square);
        text.append(camera + " " + point + "     " + scale * x + " " + scale * y + "\n");
      }
    }
    for (int camera = 0; camera < cameras; camera++) {
      text.append("0\n".repeat(6)).append(800 + 10 * camera).append("\n-0.1\n0.02\n");
    }
    return text + "0\n".repeat(3 * points);
  }

  @Test
  void aPackedProblemIsSolvedUnmirroredAndKeepsItsLenses() throws IOException {
    Path file =
        Files.write(
            folder.resolve("problem-5-150-pre.txt.bz2"),
            TestFiles.bzip2(text(5, 150).getBytes(UTF_8)));
    try (Engine engine = Engine.open(EngineOptions.defaults().withBackend(BackendChoice.CPU))) {
      Model model =
          Mapper.on(engine).reconstruct(Scene.read(file), MapperOptions.defaults()).models().get(0);
      Map<Integer, Pose> poses = new HashMap<>();
      Map<Integer, Pose> reference = new HashMap<>();
      for (Camera camera : model.cameras()) {
        poses.put(camera.index(), Pose.nearest(camera.matrix()));
        reference.put(camera.index(), truth(5).get(camera.index()));
      }
      Scores scores = Scores.afterSimilarity(poses, reference);
      assertThat(scores.placed()).isEqualTo(5);
      assertThat(scores.location().max()).isBetween(0.0, 1e-3);
      assertThat(scores.rotation().max()).isBetween(0.0, 0.01);
      assertThat(model.pointCount()).isEqualTo(150);
      assertThat(model.lens(4).orElseThrow().focalLength()).isCloseTo(840, within(0.5));
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "^3 6 18 | 3 6 19 | line 20: found 1 field, expected 4 (camera point x y)",
        "^3 6 18 | 2 6 18 | line 4: camera is 2, expected a whole number from 0 to 1",
        "^3 6 18 | 3 5 18 | line 17: point is 5",
        "^3 6 18 | 3 400000000 18 | truncated: 3 cameras and 400000000 points",
        "^3 6 18 | 4000000 6 18 | line 1: cameras is 4000000",
        "(?m)^810$ | -810 | camera 1: the focal length is -810",
        "0\\n\\z | 0 0 | more numbers than 3 cameras and 6 points take"
      })
  void aFaultIsNamedWithItsPlace(String pattern, String replacement, String message)
      throws IOException {
    refusal(TestFiles.text(folder, "problem", text(3, 6).replaceFirst(pattern, replacement)))
        .contains(message);
  }
}
