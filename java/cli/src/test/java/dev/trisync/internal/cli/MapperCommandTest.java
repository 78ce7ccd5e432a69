package dev.trisync.internal.cli;

import static dev.trisync.internal.cli.Outcome.trisync;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.trisync.internal.format.colmap.ColmapLenses;
import dev.trisync.internal.format.colmap.ColmapPoses;
import dev.trisync.internal.format.text.PoseFiles;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import dev.trisync.testing.ColmapDatabases;
import dev.trisync.testing.Tools;
import java.awt.image.BufferedImage;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import javax.imageio.ImageIO;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MapperCommandTest {
  @TempDir Path folder;
  private Path database;
  private Path photos;
  private Path output;
  private Map<String, Pose> truth;
  private float[] keypoints;

  @BeforeEach
  void writeScene() throws IOException {
    Lens stated = Lens.of(CameraModel.SIMPLE_RADIAL, 1600, 1200, 1260, 800, 600, -0.02);
    Generated<Input.Matches> scene =
        new MatchRecipe(Layout.PLAZA, 7)
            .points(300)
            .verified(true)
            .lens(CameraModel.SIMPLE_RADIAL, 1200, 800, 600, -0.06)
            .statedAs(stated)
            .generate(1);
    truth = scene.poses();
    keypoints = scene.input().images().get(3).keypoints();
    database = ColmapDatabases.write(folder.resolve("database.db"), scene.input());
    photos = Files.createDirectory(folder.resolve("photos"));
    output = folder.resolve("sparse");
  }

  private Outcome mapper(String command, String flags) {
    return trisync(
        command,
        "--database_path",
        database,
        "--image_path",
        photos,
        "--output_path",
        output,
        flags);
  }

  private ByteBuffer written(String name) throws IOException {
    return ByteBuffer.wrap(Files.readAllBytes(output.resolve("0").resolve(name)))
        .order(ByteOrder.LITTLE_ENDIAN);
  }

  @Test
  void theLineOfGaussianSplattingGivesAColouredModelThatColmapUndistorts() throws Exception {
    BufferedImage photo = new BufferedImage(1600, 1200, BufferedImage.TYPE_INT_RGB);
    int[] row = new int[1600];
    Arrays.fill(row, 0xc86432);
    photo.setRGB(0, 0, 1600, 1200, row, 0, 0);
    ImageIO.write(photo, "jpg", photos.resolve("0000.jpg").toFile());
    for (int image = 1; image < 7; image++) {
      Files.copy(photos.resolve("0000.jpg"), photos.resolve("000" + image + ".jpg"));
    }
    Files.createDirectories(output.resolve("0"));
    Path stale = Files.writeString(output.resolve("0/images.txt"), "of an earlier model");
    Path other = Files.writeString(output.resolve("0/project.ini"), "");

    Outcome outcome =
        mapper(
                "mapper",
                "--Mapper.ba_global_function_tolerance=0.000001 --Mapper.num_threads -1 --log_level 2")
            .succeeded();
    assertThat(outcome.err())
        .containsOnlyOnce("no effect here: --Mapper.ba_global_function_tolerance, --log_level\n")
        .doesNotContain("photos");
    assertThat(output.toFile().list()).containsExactly("0");
    assertThat(stale).doesNotExist();
    assertThat(other).exists();
    assertThat(written("points3D.bin").get(40) & 0xff).isBetween(198, 202);

    Path undistorted = folder.resolve("undistorted");
    Outcome.of(
            Outcome.process(
                Tools.require("colmap"),
                "image_undistorter --max_image_size 200 --image_path",
                photos,
                "--input_path",
                output.resolve("0"),
                "--output_path",
                undistorted))
        .succeeded();
    assertThat(undistorted.resolve("images").toFile().list()).hasSize(7);
    Outcome same = trisync("evaluate", undistorted.resolve("sparse"), output);
    assertThat(same.figure("placed")).isEqualTo(7);
    assertThat(same.figure("location_max")).isBetween(0.0, 1e-9);
  }

  @ParameterizedTest
  @CsvSource({
    "mapper,Mapper,0,1",
    "global_mapper,GlobalMapper,1,0",
    "mapper,Mapper,false,off",
    "mapper,Mapper,1,1"
  })
  void whatIsHeldStaysExactlyAsStatedAndTheRestIsRefined(
      String command, String section, String focal, String distortion) throws IOException {
    mapper(
            command,
            String.format(
                "--%s.ba_refine_focal_length %s --%1$s.ba_refine_extra_params=%3$s",
                section, focal, distortion))
        .succeeded();
    ByteBuffer camera = written("cameras.bin");
    assertThat(camera.getDouble(32))
        .matches(f -> focal.equals("1") ? Math.abs(f - 1200) < 50 : f == 1260);
    assertThat(camera.getDouble(56)).matches(k -> distortion.equals("1") ? k < -0.03 : k == -0.02);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "--input_path earlier/0 | earlier/0: cannot read",
        "--Mapper.image_list_path some.txt | some.txt: cannot read",
        "--GlobalMapper.skip_global_positioning 1 | --GlobalMapper.skip_global_positioning 1 is not supported",
        "--output_format ply | expected bin or txt",
        "--Mapper.ba_refine_focal_length maybe | expected 0 or 1",
        "--SiftExtraction.use_gpu 0 | --SiftExtraction.use_gpu is no option"
      })
  void anOptionThatWouldChangeTheTaskIsRefusedByName(String flags, String cause) {
    mapper("mapper", flags).failed(2, cause);
    assertThat(output).doesNotExist();
  }

  @ParameterizedTest
  @CsvSource({
    "--Mapper.fix_existing_images 0,3",
    "--Mapper.multiple_models 0,1",
    "--Mapper.max_num_models 2,2",
    "--Mapper.min_model_size 5,2",
    "--Mapper.min_model_size 50,1"
  })
  void theLargestModelsAreKept(String flags, int kept) throws IOException {
    Files.delete(database);
    Input.Matches scene = new MatchRecipe(Layout.PLAZA, 15).verified(true).generate(1).input();
    IntUnaryOperator group = image -> image < 7 ? 0 : image < 12 ? 1 : 2;
    ColmapDatabases.write(
        database,
        scene.withPairs(
            scene.pairs().stream()
                .filter(pair -> group.applyAsInt(pair.a()) == group.applyAsInt(pair.b()))
                .toList()));
    mapper("mapper", flags).succeeded();
    assertThat(output.toFile().list()).hasSize(kept);
  }

  @Test
  void aMisspeltOptionHasAWarningOfItsOwnAndGlomapsAreAccepted() {
    assertThat(
            mapper(
                    "mapper",
                    "--Mapper.ba_refine_focal_lenght 0 --skip_pruning 1 --Thresholds.min_inlier_num 15")
                .succeeded()
                .err())
        .contains(
            "--Mapper.ba_refine_focal_lenght is no known option",
            "nearest is --Mapper.ba_refine_focal_length.",
            "no effect here: --skip_pruning, --Thresholds.min_inlier_num\n");
  }

  @Test
  void aModelOfSomeImagesIsTriangulatedAndContinuedInItsOwnFrame() throws Exception {
    Path list =
        Files.writeString(folder.resolve("list"), "0000.jpg\n0002.jpg\n0003.jpg\n0005.jpg\n");
    mapper(
            "hierarchical_mapper",
            "--leaf_max_num_images 50 --output_format txt --Mapper.image_list_path " + list)
        .succeeded();
    Path given = output.resolve("0");
    Map<String, Pose> before = PoseFiles.read(given);
    Map<Long, Lens> lenses = ColmapLenses.read(given.resolve("cameras.txt"));
    Outcome.of(Outcome.process(Tools.require("colmap"), "model_analyzer --path", given))
        .succeeded();
    for (String command :
        List.of("point_triangulator --clear_points 1", "mapper --Mapper.fix_existing_frames 1")) {
      trisync(command, "--database_path", database, "--input_path", given, "--output_path", given)
          .succeeded();
      Map<String, Pose> after = ColmapPoses.read(given.resolve("images.bin"));
      assertThat(after).hasSize(command.startsWith("mapper") ? 7 : 4);
      before.forEach(
          (name, pose) ->
              assertThat(after.get(name).matrix()).containsExactly(pose.matrix(), within(1e-12)));
      assertThat(ColmapLenses.read(given.resolve("cameras.bin"))).isEqualTo(lenses);
    }
    assertThat(given.resolve("images.txt")).exists();
  }

  @Test
  void thePriorMapperRecordsItsOriginWhichAContinuedModelKeeps() throws IOException {
    StringBuilder table = new StringBuilder("name,latitude,longitude,altitude\n");
    truth.forEach(
        (name, pose) ->
            table.append(
                name
                    + ","
                    + pose.centre().y() / 110_574
                    + ","
                    + (179.9999 + pose.centre().x() / 111_319)
                    + ","
                    + pose.centre().z()
                    + "\n"));
    Path priors = Files.writeString(folder.resolve("priors.csv"), table);
    assertThat(
            mapper(
                    "pose_prior_mapper",
                    "--strict --overwrite_priors_covariance 1 --prior_position_std_z 3 --priors-file "
                        + priors)
                .succeeded()
                .err())
        .contains("origin");
    Map<String, Pose> poses = ColmapPoses.read(output.resolve("0/images.bin"));
    assertThat(
            poses
                .get("0001.jpg")
                .centre()
                .minus(poses.get("0000.jpg").centre())
                .distance(truth.get("0001.jpg").centre().minus(truth.get("0000.jpg").centre())))
        .isLessThan(0.1);
    trisync("solve", database, "--from", output, "-o", folder.resolve("more")).succeeded();
    assertThat(folder.resolve("more/sparse/0/origin_wgs84.txt"))
        .hasSameTextualContentAs(output.resolve("0/origin_wgs84.txt"));
    trisync("batch", database, "--from", output, "-o", folder.resolve("batch")).failed(2, "--from");
  }

  @Test
  void theExportsReprojectUnderNerfstudiosConventions() throws IOException {
    mapper("mapper", "--export ply,nerfstudio").succeeded();
    JsonNode all = new ObjectMapper().readTree(output.resolve("0/transforms.json").toFile());
    JsonNode frame = all.path("frames").get(3);
    assertThat(frame.path("file_path").asText()).isEqualTo("../../photos/0003.jpg");
    Vec3[] columns =
        IntStream.range(0, 4)
            .mapToObj(
                column ->
                    Vec3.of(
                        IntStream.range(0, 3)
                            .mapToDouble(
                                row ->
                                    frame.path("transform_matrix").get(row).get(column).asDouble())
                            .toArray(),
                        0))
            .toArray(Vec3[]::new);
    ByteBuffer ply = written(all.path("ply_file_path").asText());
    int seen = 0;
    for (int at =
            StandardCharsets.ISO_8859_1.decode(ply.duplicate()).toString().indexOf("end_header\n")
                + 11;
        at < ply.limit();
        at += 27) {
      Vec3 arm =
          new Vec3(ply.getFloat(at), ply.getFloat(at + 4), ply.getFloat(at + 8)).minus(columns[3]);
      double x = arm.dot(columns[0]) / -arm.dot(columns[2]);
      double y = arm.dot(columns[1]) / arm.dot(columns[2]);
      double stretch = 1 + all.path("k1").asDouble() * (x * x + y * y);
      double u = all.path("fl_x").asDouble() * stretch * x + all.path("cx").asDouble();
      double v = all.path("fl_y").asDouble() * stretch * y + all.path("cy").asDouble();
      seen +=
          IntStream.range(0, keypoints.length / 2)
                  .anyMatch(
                      key -> Math.hypot(keypoints[2 * key] - u, keypoints[2 * key + 1] - v) < 2)
              ? 1
              : 0;
    }
    assertThat(seen).isGreaterThan(keypoints.length / 2 * 9 / 10);
  }

  @Test
  void missingPhotosAreOneWarningThatDoubtsNothingAndABatchSeesThemArrive() throws IOException {
    Path batch = folder.resolve("batch");
    Object[] command = {"batch", database, "--strict --images", photos, "-o", batch};
    trisync(command).succeeded();
    JsonNode summary = Outcome.summary(batch.resolve(folder.getFileName()));
    assertThat(summary.path("verdict").asText()).isEqualTo("sound");
    assertThat(summary.path("warnings").findValuesAsText("code")).containsExactly("unread_photos");
    assertThat(trisync(command).err()).contains("Already solved");
    Files.writeString(photos.resolve("0000.jpg"), "");
    assertThat(trisync(command).succeeded().err()).doesNotContain("Already solved");
    trisync("solve", database, "--images", database, "-o", batch)
        .failed(2, "is not a folder", "--images");
  }
}
