package dev.trisync.internal.format.photo;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.BackendChoice;
import dev.trisync.Engine;
import dev.trisync.EngineOptions;
import dev.trisync.Verdict;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PlacedRigs;
import dev.trisync.internal.sfm.scene.Points;
import dev.trisync.internal.sfm.scene.SparseModel;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.sfm.Lens;
import dev.trisync.sfm.Mapper;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.sfm.Model;
import dev.trisync.sfm.Reconstruction;
import dev.trisync.testing.SharedData;
import java.awt.image.BufferedImage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import javax.imageio.ImageIO;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PointColoursTest {
  private static final Lens LENS = Lens.guessed(1600, 1200);

  @TempDir Path folder;

  /** A PNG whose red grows with x and whose green grows with y. */
  private Path ramp(String name, int width, int height) throws IOException {
    BufferedImage photo = new BufferedImage(width, height, BufferedImage.TYPE_INT_RGB);
    int[] pixels = new int[width * height];
    Arrays.setAll(
        pixels, at -> (256 * (at % width) / width) << 16 | (256 * (at / width) / height) << 8 | 77);
    photo.setRGB(0, 0, width, height, pixels, 0, width);
    ImageIO.write(photo, "png", folder.resolve(name).toFile());
    return folder.resolve(name);
  }

  @Test
  void aPointHasTheMeanColourOfItsKeypointsInThePhotosThatCanBeRead() throws IOException {
    Input.Matches scene = new MatchRecipe(Layout.PLAZA, 6).points(200).generate(1).input();
    for (int image = 0; image < 3; image++) {
      ramp(scene.names().get(image), 400, 300);
    }
    ramp(scene.names().get(3), 300, 400);
    Files.writeString(folder.resolve(scene.names().get(4)), "no photo");
    Reconstruction result;
    try (Engine engine = Engine.open(EngineOptions.defaults().withBackend(BackendChoice.CPU))) {
      result = Mapper.on(engine).reconstruct(scene, MapperOptions.defaults().withImages(folder));
    }
    assertThat(result.verdict()).isEqualTo(Verdict.SOUND);
    assertThat(result.warnings())
        .singleElement()
        .satisfies(
            warning -> {
              assertThat(warning.cameras()).containsExactly(3, 4, 5);
              assertThat(warning.message())
                  .contains(
                      "3 of the 6 photos",
                      "0003.jpg, it is 300 x 400, but its camera is 1600 x 1200");
            });
    Model model = result.models().get(0);
    assertThat(model.pointCount()).isGreaterThan(100);
    for (int point = 0; point < model.pointCount(); point++) {
      int[] track = model.track(point);
      for (int channel = 0; channel < 2; channel++) {
        int axis = channel;
        double expected =
            IntStream.range(0, track.length / 2)
                .filter(at -> track[2 * at] < 3)
                .mapToDouble(
                    at ->
                        256.0
                            * scene
                                .images()
                                .get(track[2 * at])
                                .keypoints()[2 * track[2 * at + 1] + axis]
                            / (axis == 0 ? 1600 : 1200))
                .average()
                .orElse(128);
        assertThat((model.colours()[3 * point + channel] & 0xff) - expected).isBetween(-2.5, 2.5);
      }
    }
  }

  @Test
  void colouringKeepsTheRigsAndTheOriginOfAModel() {
    SparseModel model =
        new SparseModel(
            new TreeMap<>(),
            Points.NONE,
            List.of(),
            new PlacedRigs(List.of(), List.of(), Map.of(1L, LENS)),
            List.of(47.0, 8.0, 400.0));
    assertThat(model.withPoints(Points.NONE)).isEqualTo(model);
  }

  @Test
  void aLargePhotoIsThinnedAndGreyStaysAsDarkAsItIs() throws IOException {
    assertThat(
            PhotoFile.read(ramp("wide", 4400, 110), Lens.guessed(4400, 110)).colourAt(3310, 110)
                >> 8)
        .isEqualTo(0xc0fd);
    BufferedImage grey = new BufferedImage(4, 3, BufferedImage.TYPE_BYTE_GRAY);
    grey.getRaster().setSample(2, 1, 0, 60);
    ImageIO.write(grey, "png", folder.resolve("grey").toFile());
    assertThat(PhotoFile.read(folder.resolve("grey"), LENS).colourAt(900, 500)).isEqualTo(0x3c3c3c);
  }

  @ParameterizedTest
  @ValueSource(strings = {"jpg", "png", "tiff", "bmp"})
  void halfAPhotoIsRefused(String format) throws IOException {
    Path file = folder.resolve("photo");
    ImageIO.write(ImageIO.read(ramp("ramp", 400, 300).toFile()), format, file.toFile());
    assertThat(PhotoFile.read(file, LENS).colourAt(800, 600) & 0xff).isBetween(74, 80);
    byte[] bytes = Files.readAllBytes(file);
    Files.write(file, Arrays.copyOf(bytes, bytes.length / 2));
    assertThatThrownBy(() -> PhotoFile.read(file, LENS)).isInstanceOf(IOException.class);
  }

  @Test
  void inksAndRealSamplesGiveTheirColourOrNone() throws IOException {
    Path photos = SharedData.require("data/cases/photos");
    int inked = PhotoFile.read(photos.resolve("cmyk.jpg"), LENS).colourAt(800, 600);
    assertThat(new double[] {inked >> 16, inked >> 8 & 0xff, inked & 0xff})
        .containsExactly(new double[] {200, 100, 30}, within(3.0));
    assertThat(PhotoFile.read(photos.resolve("float-grey.tif"), LENS).colourAt(800, 600))
        .isEqualTo(0x646464);
    assertThatThrownBy(() -> PhotoFile.read(photos.resolve("plain.ppm"), LENS))
        .hasMessageContaining("it is not JPEG");
  }
}
