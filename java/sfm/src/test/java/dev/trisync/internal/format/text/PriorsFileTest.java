package dev.trisync.internal.format.text;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.PositionPrior;
import dev.trisync.internal.sfm.scene.Priors;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class PriorsFileTest {
  private static final List<Image> IMAGES =
      Stream.of("a.jpg", "day 2/b c.jpg")
          .map(name -> new Image(name.length(), name, 0, new float[0], new float[0]))
          .toList();

  @TempDir Path folder;

  private Path file(String text) throws IOException {
    return Files.writeString(folder.resolve("priors"), text.replace("\\n", "\n"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "EPSG:4326\\na.jpg -81 -30.5 -20\\nday 2/b c.jpg -81.001 -30.5 21 0 0 0 0.02 0.05 label",
        "WGS84 UTM 17S\\na.jpg 500000 6625808.484 -20",
        "+proj=utm +zone=17 +south +datum=WGS84 +units=m +no_defs\\n\\na.jpg\t500000\t6625808.484\t-20",
        "EPSG:32717\\nA.JPG,500000,6625808.484,-20",
        "SourceFile,GPSLatitude,GPSLongitude,GPSAltitude\\n./photos/a.jpg,\"30 deg 30' 0.00\"\" S\",\"81 deg 0' 0.00\"\" W\",20 m Below Sea Level\\n./photos/day 2/b c.jpg,,,",
        "SourceFile,GPSAltitude,GPSAltitudeRef,GPSLatitude,GPSLatitudeRef,GPSLongitude,GPSLongitudeRef\\nC:\\x\\a.jpg,20,1,30.5,S,81,W",
        "Flight 3\\n#Label;X/Longitude;Y/Latitude;Z/Altitude\\na;-81,0;-30,5;-20\\nother.jpg;1;2;3",
        "\ufeff,lat,lon,RelativeAltitude,AbsoluteAltitude (m),file name\\n0,-30.5,-81,5,-20,a.jpg"
      })
  void eachToolsFormGivesTheSamePlace(String text) throws IOException {
    Priors priors = PriorsFile.read(file(text), IMAGES);
    assertThat(priors.geodetic()).isTrue();
    assertThat(priors.positions().get(5L).position().toArray())
        .containsExactly(new double[] {-30.5, -81, -20}, within(1e-6));
  }

  @Test
  void accuraciesWeighAndAMissingHeightDoesNot() throws IOException {
    Priors priors =
        PriorsFile.read(
            file("EPSG:4326\na.jpg 7 45\nday 2/b c.jpg 7.001 45 21 0 0 0 0.02 0.05"), IMAGES);
    assertThat(priors.positions().get(13L).whitening())
        .isEqualTo(new Mat3(50, 0, 0, 0, 50, 0, 0, 0, 20));
    assertThat(priors.positions().get(5L))
        .isEqualTo(PositionPrior.of(new Vec3(45, 7, 21), new Vec3(1, 1, 1000)));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "a.jpg,45,7,20 | expected a coordinate system",
        "EPSG:99\\na.jpg 1 2 | line 1: 'EPSG:99' is no known",
        "EPSG:4326\\na.jpg 45 120 3 | line 2: 45.0 and 120.0 are no place",
        "name,lat,lon\\na.jpg,45,1,7,2 | line 2: found 5 fields",
        "name,lat,lon\\na.jpg,45,seven | line 2: 'seven' in column 3",
        "name,lat,lon\\na.jpg,45,7\\na.jpg,45,8 | line 3: 'a.jpg' is listed twice",
        "name,x,y\\na.jpg,45,7 | look like degrees",
        "name,lat,lon\\nz.jpg,45,7 | there is no image 'z.jpg'"
      })
  void whatCouldBeMisreadIsRefused(String text, String cause) throws IOException {
    Path file = file(text);
    assertThatThrownBy(() -> PriorsFile.read(file, IMAGES))
        .hasMessageContainingAll(file.toString(), cause);
  }

  @Test
  void aListFindsItsImagesHoweverItIsSavedButNeverGuessesBetweenTwo() throws IOException {
    List<String> names = List.of("left/0.jpg", "right/0.jpg", "a, b.jpg", "#c.jpg", "d.jpg");
    assertThat(
            ImageList.read(
                file("\ufeffname\r\nright\\0.jpg \r\n\"a, b.jpg\",\r\n#c.jpg\r\n# d.jpg\r\n;;"),
                names)
                .stream())
        .containsExactly(1, 2, 3);
    Path vague = file("d.jpg\n0.jpg");
    assertThatThrownBy(() -> ImageList.read(vague, names))
        .hasMessageContaining("line 2: '0.jpg' fits several images");
  }
}
