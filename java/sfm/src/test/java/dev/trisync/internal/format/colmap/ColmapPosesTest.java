package dev.trisync.internal.format.colmap;

import static dev.trisync.testing.TestFiles.refusal;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.internal.format.text.PoseFiles;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

public class ColmapPosesTest {
  private static final Pose FRAME =
      new Pose(Rotations.exp(new Vec3(0.1, 0.5, -0.2)), new Vec3(1, 2, 3));
  private static final Pose SENSOR =
      new Pose(Rotations.exp(new Vec3(0, 0.3, 0)), new Vec3(0.5, 0, 0));

  /** The second sensor's {@code cam_from_world = sensor_from_rig * rig_from_world}. */
  private static final Pose SECOND =
      Pose.ofTranslation(
          SENSOR.rotation().times(FRAME.rotation()),
          SENSOR.rotation().times(FRAME.translation()).plus(SENSOR.translation()));

  @TempDir Path folder;

  /** Writes one frame of two cameras and an IMU, with the poses in images.bin off by a shift. */
  public static Path writeRig(Path model, double shift) throws IOException {
    Files.createDirectories(model);
    write(model.resolve("rigs.bin"), 1L, 7, 3, 0, 1, 1, 1, (byte) 0, 0, 2, (byte) 1, SENSOR);
    write(model.resolve("frames.bin"), 1L, 4, 7, FRAME, 3, 0, 1, 10L, 0, 2, 20L, 1, 1, 20L);
    return write(
        model.resolve("images.bin"),
        2L,
        10,
        FRAME.scaled(1 + shift),
        1,
        "é 1.jpg",
        1L,
        5L,
        6L,
        -1L,
        20,
        SECOND.scaled(1 + shift),
        2,
        "b.jpg",
        0L);
  }

  private static Path write(Path file, Object... fields) throws IOException {
    ByteBuffer bytes = ByteBuffer.allocate(1000).order(ByteOrder.LITTLE_ENDIAN);
    for (Object field : fields) {
      if (field instanceof Pose pose) {
        Arrays.stream(PoseFiles.numbers(pose)).forEach(bytes::putDouble);
      } else if (field instanceof Long number) {
        bytes.putLong(number);
      } else if (field instanceof Integer number) {
        bytes.putInt(number);
      } else {
        bytes.put(field instanceof Byte flag ? new byte[] {flag} : (field + "\0").getBytes(UTF_8));
      }
    }
    return Files.write(file, Arrays.copyOf(bytes.array(), bytes.position()));
  }

  @Test
  void framesOverrideTheImagesAsInColmap() throws IOException {
    Path images = writeRig(folder.resolve("sparse/0"), 1);
    assertThat(ColmapPoses.find(folder)).contains(images);
    Map<String, Pose> poses = ColmapPoses.read(images);
    assertThat(poses.keySet()).containsExactly("é 1.jpg", "b.jpg");
    assertThat(poses.get("é 1.jpg").matrix()).containsExactly(FRAME.matrix(), within(1e-12));
    assertThat(poses.get("b.jpg").matrix()).containsExactly(SECOND.matrix(), within(1e-12));

    Files.delete(images.resolveSibling("frames.bin"));
    assertThat(ColmapPoses.read(images).get("b.jpg").matrix())
        .containsExactly(SECOND.scaled(2).matrix(), within(1e-12));
  }

  @Test
  void anotherFileOrAShortOneIsRefused() throws IOException {
    Path images = writeRig(folder, 0);
    refusal(() -> ColmapPoses.read(folder.resolve("rigs.bin"))).contains("rigs.bin", "images.bin");
    Files.write(images, Arrays.copyOf(Files.readAllBytes(images), 100));
    refusal(() -> ColmapPoses.read(images)).isEqualTo(images + ": the file is truncated");
  }
}
