package dev.trisync.internal.scene;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class CameraModelTest {
  private static final double[] DISTORTION = {
    -0.12, 0.03, 0.002, -0.001, 0.004, 0.01, -0.02, 0.003
  };

  private static double[] parameters(CameraModel model) {
    double[] all =
        Stream.of(
                Arrays.copyOf(new double[] {1200, 1150}, model.focalCount()),
                new double[] {810, 590},
                model == CameraModel.FOV ? new double[] {0.9} : DISTORTION)
            .flatMapToDouble(Arrays::stream)
            .toArray();
    return Arrays.copyOf(all, model.parameterCount());
  }

  /** The ids and pixels are those of pycolmap 4.2.1. */
  @ParameterizedTest
  @CsvSource({
    "SIMPLE_PINHOLE, 0, 1410.00000000, 170.00000000, 774.00000000, 686.00000000",
    "PINHOLE, 1, 1410.00000000, 187.50000000, 774.00000000, 682.00000000",
    "SIMPLE_RADIAL, 2, 1383.18000000, 188.77400000, 774.03153600, 685.91590400",
    "RADIAL, 3, 1385.67761250, 187.02567125, 774.03147845, 685.91605748",
    "OPENCV, 4, 1383.79061250, 205.63901828, 774.00903845, 681.97130508",
    "OPENCV_FISHEYE, 5, 1330.77658457, 240.64570785, 774.11846876, 681.69724650",
    "FULL_OPENCV, 6, 1383.27913933, 205.98213154, 774.01162561, 681.96469343",
    "FOV, 7, 1391.94946050, 199.60890358, 771.44300675, 688.53453832",
    "SIMPLE_RADIAL_FISHEYE, 8, 1329.29456147, 226.49380697, 774.11852565, 685.68393161",
    "RADIAL_FISHEYE, 9, 1330.75179255, 225.47374522, 774.11846879, 685.68408323",
    "THIN_PRISM_FISHEYE, 10, 1322.12604078, 243.09914820, 773.92178523, 681.77380924"
  })
  void projectsAsColmapDoes(
      CameraModel model, int id, double farX, double farY, double nearX, double nearY) {
    double[] pixel = new double[2];
    model.project(parameters(model), 0.5, -0.35, pixel);
    assertThat(pixel).containsExactly(new double[] {farX, farY}, within(1e-7));
    model.project(parameters(model), -0.03, 0.08, pixel);
    assertThat(pixel).containsExactly(new double[] {nearX, nearY}, within(1e-7));
    assertThat(model.id()).isEqualTo(id);
  }

  @ParameterizedTest
  @EnumSource
  void everyPixelHasTheRayThatProjectsToIt(CameraModel model) {
    double[] ray = new double[2];
    double[] pixel = new double[2];
    for (int x = 10; x < 1700; x += 200) {
      for (int y = -10; y < 1200; y += 200) {
        model.unproject(parameters(model), x, y, ray);
        model.project(parameters(model), ray[0], ray[1], pixel);
        assertThat(pixel).containsExactly(new double[] {x, y}, within(1e-6));
      }
    }
  }

  @Test
  void aFisheyeSeesAlmostSideways() {
    double[] ray = new double[2];
    CameraModel.SIMPLE_RADIAL_FISHEYE.unproject(
        new double[] {400, 0, 0, 0}, 400 * Math.toRadians(88), 0, ray);
    assertThat(Math.toDegrees(Math.atan(ray[0]))).isCloseTo(88, within(1e-6));
  }

  @Test
  void aPixelBeyondTheFoldHasNoRay() {
    double[] ray = new double[2];
    for (int x = 550; x < 3000; x += 25) {
      CameraModel.SIMPLE_RADIAL.unproject(new double[] {1000, 0, 0, -0.5}, x, 0, ray);
      assertThat(ray[0]).as("at %d", x).isNaN();
    }
  }
}
