package dev.trisync.internal.sfm.pipeline;

import static dev.trisync.TrisyncException.Kind.BAD_INPUT;
import static dev.trisync.TrisyncException.Kind.OUT_OF_MEMORY;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.trisync.BackendChoice;
import dev.trisync.EngineOptions;
import dev.trisync.Projection;
import dev.trisync.internal.engine.Scheduler;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.SolvedScene;
import dev.trisync.internal.sfm.scene.SparseModel;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.testing.ColmapDatabases;
import dev.trisync.testing.ColmapDatabases.Schema;
import dev.trisync.testing.ColmapDatabases.Unset;
import dev.trisync.testing.TestJobs;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Databases and lenses of the kinds that users of other tools report failures on. */
class DatabaseFieldCasesTest extends FieldCase {
  private ByteBuffer modelFile(String name) throws IOException {
    return ByteBuffer.wrap(Files.readAllBytes(output().resolve("sparse/0").resolve(name)))
        .order(ByteOrder.LITTLE_ENDIAN);
  }

  /** The id, the camera's id and the name of each image in the written model. */
  private List<String> writtenImages() throws IOException {
    ByteBuffer file = modelFile("images.bin");
    List<String> images = new ArrayList<>();
    for (long left = file.getLong(); left > 0; left--) {
      int start = file.position();
      int end = start + 64;
      while (file.get(end) != 0) {
        end++;
      }
      images.add(
          file.getInt(start)
              + " "
              + file.getInt(start + 60)
              + " "
              + UTF_8.decode(file.slice(start + 64, end - start - 64)));
      file.position(end + 9 + 24 * (int) file.getLong(end + 1));
    }
    return images;
  }

  /** The parameters of the written model's first camera, which must have this model. */
  private double[] writtenLens(CameraModel model) throws IOException {
    ByteBuffer file = modelFile("cameras.bin");
    assertThat(file.getInt(12)).isEqualTo(model.id());
    return IntStream.range(0, model.parameterCount())
        .mapToDouble(at -> file.getDouble(32 + 8 * at))
        .toArray();
  }

  @Test
  void everySchemaGivesTheSamePosesFromInliersAlone() throws IOException {
    Generated<Input.Matches> scene = plaza(6).generate(1);
    Set<String> results = new HashSet<>();
    for (Schema schema : Schema.values()) {
      for (Unset unset : Unset.values()) {
        solve(ColmapDatabases.write(newFile(), scene.input(), schema, unset));
        results.add(Files.readString(output().resolve("poses.txt")));
      }
    }
    assertThat(results).hasSize(1);
    assertAllPlaced(scene);
  }

  @Test
  void unverifiedMatchesAreVerifiedHere() {
    Generated<Input.Matches> scene = plaza(8).verified(false).outliers(0.35).generate(2);
    solve(scene);
    assertAllPlaced(scene);
  }

  @Test
  void idsAndNamesComeOutAsTheyWentIn() throws IOException {
    long[] imageIds = {3, 7, 1000, 2147483646};
    long[] cameraIds = {900, 2, 41, 7};
    List<String> names =
        List.of("a b.jpg", "dir/é (2).jpg", "<script>alert(1)</script>", "#4, \"x\".jpg");
    Generated<Input.Matches> scene = plaza(4).generate(3);
    Lens lens = scene.input().lenses().get(0);
    List<Lens> lenses = new ArrayList<>();
    List<Image> images = new ArrayList<>();
    Map<String, Pose> truth = new HashMap<>();
    for (Image image : scene.input().images()) {
      int at = images.size();
      lenses.add(lens);
      images.add(new Image(imageIds[at], names.get(at), at, image.keypoints(), image.segments()));
      truth.put(names.get(at), scene.poses().get(image.name()));
    }
    solve(
        database(
            new Input.Matches(
                lenses, Arrays.stream(cameraIds).boxed().toList(), images, scene.input().pairs())));

    assertPlaced("poses.txt", 4, truth);
    assertThat(writtenImages())
        .isEqualTo(
            IntStream.range(0, 4)
                .mapToObj(at -> imageIds[at] + " " + cameraIds[at] + " " + names.get(at))
                .toList());
  }

  @ParameterizedTest
  @CsvSource({"700, true, true", "3200, true, true", "900, false, true", "900, true, false"})
  void aFocalFarFromItsGuessIsEstimated(double focal, boolean shared, boolean verified) {
    Generated<Input.Matches> scene =
        plaza(10)
            .points(focal > 2000 ? 900 : 400)
            .noise(0.3)
            .lens(CameraModel.SIMPLE_RADIAL, focal, 800, 600, 0)
            .guessedFocal(1.2 * 1600)
            .sharedLens(shared)
            .verified(verified)
            .outliers(verified ? 0 : 0.2)
            .generate(4);
    SolvedScene result = solve(scene);

    assertThat(
            result.models().get(0).views().values().stream().map(SparseModel.View::lens).toList())
        .allSatisfy(lens -> assertThat(lens.focalLength()).isCloseTo(focal, withinPercentage(1)));
    assertAllPlaced(scene);
  }

  @ParameterizedTest
  @CsvSource({
    "1, 0, the focal length is 0",
    "1, NaN, the focal length is NaN",
    "14, 1200, SIMPLE_FISHEYE takes 3",
    "77, 1200, model 77"
  })
  void anUnusableCameraIsNamed(int model, double focal, String cause) {
    Path file = database(plaza(4).sharedLens(false).generate(6).input());
    ColmapDatabases.edit(
        file,
        "UPDATE cameras SET model = ?, params = ? WHERE camera_id = 3",
        model,
        ColmapDatabases.doubles(focal, focal, 800, 600));
    failure(BAD_INPUT, () -> solve(file)).contains("camera 3", cause);
  }

  @ParameterizedTest
  @EnumSource(
      mode = EnumSource.Mode.EXCLUDE,
      names = {"EQUIRECTANGULAR", "EUCM", "RAD_TAN_THIN_PRISM_FISHEYE"})
  void everyLensIsUndistortedAndComesOutAgain(CameraModel model) throws IOException {
    double[] tail = {
      800, 600, model == CameraModel.FOV ? 1.1 : -0.2, 0.06, 0.004, -0.003, 0.01, 0.02, -0.01, 0.005
    };
    double[] parameters = new double[model.parameterCount()];
    Arrays.setAll(
        parameters, at -> at < model.focalCount() ? 1100 + 30 * at : tail[at - model.focalCount()]);
    Generated<Input.Matches> scene = plaza(6).lens(model, parameters).noise(0.3).generate(7);
    solve(scene);

    assertAllPlaced(scene);
    assertThat(writtenLens(model)).isEqualTo(parameters);
  }

  @Test
  void moreThanTheMemoryAllowsIsRefusedBeforeTheWork() {
    Path file = database(plaza(60).points(20).generate(8).input());
    MapperOptions dense = MapperOptions.defaults().withProjection(Projection.HOSVD);
    try (Scheduler small =
        Scheduler.open(
            EngineOptions.defaults().withBackend(BackendChoice.CPU).withMemoryBytes(8_000_000))) {
      Job job = TestJobs.on(small);
      failure(OUT_OF_MEMORY, () -> solve(file, dense, job))
          .containsPattern("needs [\\d.]+ MB")
          .contains("8.0 MB", "`projection=STREAMING`");
      assertThat(job.seconds()).containsOnlyKeys("read");
    }
  }
}
