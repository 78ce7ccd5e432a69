package dev.trisync.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.internal.format.colmap.ColmapPoses;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.testing.Tools;
import java.awt.image.BufferedImage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import javax.imageio.ImageIO;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The command lines of other tools, from photos to the end, with trisync in place of colmap. */
class WholeScriptsTest {
  @TempDir Path folder;

  /** The corner of a room whose walls are tiled in random greys. */
  private void photograph(Path photos) throws IOException {
    Files.createDirectories(photos);
    for (int image = 0; image < 5; image++) {
      Vec3 centre = new Vec3(5 + 0.5 * image, 7 - 0.5 * image, 4 + 0.4 * (image % 2));
      Vec3 forward = new Vec3(0, 0, 1).minus(centre).unit();
      Vec3 right = forward.cross(new Vec3(0, 0, 1)).unit();
      BufferedImage photo = new BufferedImage(480, 360, BufferedImage.TYPE_INT_RGB);
      for (int pixel = 0; pixel < 480 * 360; pixel++) {
        Vec3 ray =
            forward
                .times(560)
                .plus(right.times(pixel % 480 - 239.5))
                .plus(forward.cross(right).times(Math.floorDiv(pixel, 480) - 179.5));
        double reach =
            IntStream.range(0, 3)
                .mapToDouble(axis -> -centre.get(axis) / ray.get(axis))
                .filter(own -> own > 0)
                .min()
                .orElseThrow();
        long tile =
            Arrays.stream(centre.plus(ray.times(reach)).toArray())
                .mapToLong(along -> Math.round(6 * along))
                .reduce(0, (sum, own) -> 1000 * sum + own);
        photo.setRGB(pixel % 480, pixel / 480, 0x010101 * new SplittableRandom(tile).nextInt(256));
      }
      ImageIO.write(photo, "png", photos.resolve(image + ".png").toFile());
    }
  }

  /** A launcher, under COLMAP's name and ahead of it on the PATH. */
  private ProcessBuilder script(String lines) throws IOException {
    String java =
        Outcome.inOwnJvm("--add-exports=java.base/jdk.internal.module=ALL-UNNAMED")
            .command()
            .stream()
            .map(word -> "'" + word + "'")
            .collect(Collectors.joining(" "));
    Path launcher =
        Files.writeString(
            Files.createDirectories(folder.resolve("bin")).resolve("colmap"),
            "#!/bin/sh\nexec " + java + " \"$@\"\n");
    assertThat(launcher.toFile().setExecutable(true)).isTrue();
    ProcessBuilder shell = new ProcessBuilder("sh", "-ec", lines).directory(folder.toFile());
    shell
        .environment()
        .merge("PATH", launcher.getParent().toString(), (path, ours) -> ours + ":" + path);
    return shell;
  }

  @Test
  void thoseOfGaussianSplattingAndOfNerfstudio() throws Exception {
    photograph(folder.resolve("input"));
    ProcessBuilder shell =
        script(
            """
        colmap -h
        mkdir -p distorted/sparse
        colmap feature_extractor --database_path distorted/database.db --image_path input --ImageReader.single_camera 1 --ImageReader.camera_model OPENCV --SiftExtraction.use_gpu 0
        colmap exhaustive_matcher --database_path distorted/database.db --SiftMatching.use_gpu 0
        colmap mapper --database_path distorted/database.db --image_path input --output_path distorted/sparse --Mapper.ba_global_function_tolerance=0.000001
        colmap image_undistorter --image_path input --input_path distorted/sparse/0 --output_path . --output_type COLMAP
        colmap bundle_adjuster --input_path distorted/sparse/0 --output_path distorted/sparse/0 --BundleAdjustment.refine_principal_point 1
        """);
    shell.environment().put("TRISYNC_COLMAP", Tools.require("colmap").toString());
    Outcome outcome = Outcome.of(shell).succeeded();
    assertThat(
            outcome
                .out()
                .lines()
                .filter(line -> line.startsWith("COLMAP"))
                .findFirst()
                .orElseThrow())
        .matches("COLMAP \\d\\.\\d.*");
    assertThat(outcome.err()).contains("Placed 5 of 5 cameras", "sound");
    assertThat(folder.resolve("images").toFile().list()).hasSize(5);
    assertThat(ColmapPoses.read(folder.resolve("distorted/sparse/0/images.bin"))).hasSize(5);
  }

  @Test
  void aCommandPassesOverTrisyncItselfWithItsWordsAndItsExitCode() throws Exception {
    Path real =
        Files.writeString(
            Files.createDirectory(folder.resolve("real")).resolve("colmap"),
            "#!/bin/sh\nprintf '[%s]' \"$@\"\nexit 7\n");
    assertThat(real.toFile().setExecutable(true)).isTrue();
    ProcessBuilder shell = script("colmap model_converter --help 'a b' ''");
    shell.environment().put("PATH", folder.resolve("bin") + ":" + real.getParent());
    assertThat(Outcome.of(shell)).isEqualTo(new Outcome(7, "[model_converter][--help][a b][]", ""));
    Files.delete(real);
    Outcome.of(shell).failed(4, "no colmap other than trisync");
  }
}
