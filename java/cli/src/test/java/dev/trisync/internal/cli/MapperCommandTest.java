package dev.trisync.internal.cli;

import static dev.trisync.internal.cli.Outcome.trisync;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trisync.internal.sfm.scene.Input;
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
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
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

  @BeforeEach
  void writeScene() throws IOException {
    Lens stated = Lens.of(CameraModel.SIMPLE_RADIAL, 1600, 1200, 1260, 800, 600, -0.02);
    Input.Matches scene =
        new MatchRecipe(Layout.PLAZA, 7)
            .points(300)
            .verified(true)
            .lens(CameraModel.SIMPLE_RADIAL, 1200, 800, 600, -0.06)
            .statedAs(stated)
            .generate(1)
            .input();
    database = ColmapDatabases.write(folder.resolve("database.db"), scene);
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
        "--input_path earlier/0 | --input_path is not supported",
        "--Mapper.image_list_path some.txt | --Mapper.image_list_path is not supported",
        "--Mapper.fix_existing_frames 1 | --Mapper.fix_existing_frames 1 is not supported",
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
  void theLargestModelsAreKept(String flags, int kept) {
    assertThat(new ColmapOptions(List.of(flags.split(" "))).keptCount(List.of(9, 5, 3)))
        .isEqualTo(kept);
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
