package dev.trisync.internal.sfm.lens;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.internal.geometry.Vec3;
import dev.trisync.sfm.CameraModel;
import dev.trisync.testing.TestLenses;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class CameraModelTest {
  private static Projector projector(CameraModel model) {
    return new Projector(model, TestLenses.parameters(model));
  }

  private static double[] pixel(Projector lens, double... ray) {
    Projected out = new Projected();
    assertThat(lens.project(ray[0], ray[1], ray[2], out, false)).isTrue();
    return new double[] {out.x, out.y};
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
    "THIN_PRISM_FISHEYE, 10, 1322.12604078, 243.09914820, 773.92178523, 681.77380924",
    "RAD_TAN_THIN_PRISM_FISHEYE, 11, 1314.35618940, 248.90368874, 773.90148980, 681.88433172",
    "SIMPLE_DIVISION, 12, 1385.33935471, 187.26245171, 774.03148087, 685.91605101",
    "DIVISION, 13, 1385.33935471, 204.04318288, 774.03148087, 681.91954889",
    "SIMPLE_FISHEYE, 14, 1348.70613728, 212.90570390, 774.08721830, 685.76741786",
    "FISHEYE, 15, 1348.70613728, 228.61796624, 774.08721830, 681.77710879",
    "EUCM, 16, 1349.37560536, 228.16886474, 774.08634301, 681.77934563",
    "EQUIRECTANGULAR, 17, 2295.16723530, 806.85884459, 1980.90713331, 1050.79859006"
  })
  void projectsAsColmapDoes(
      CameraModel model, int id, double farX, double farY, double nearX, double nearY) {
    assertThat(pixel(projector(model), 0.5, -0.35, 1))
        .containsExactly(new double[] {farX, farY}, within(1e-7));
    assertThat(pixel(projector(model), -0.06, 0.16, 2))
        .containsExactly(new double[] {nearX, nearY}, within(1e-7));
    assertThat(model.id()).isEqualTo(id);
  }

  @ParameterizedTest
  @EnumSource
  void everyPixelHasTheRayThatProjectsToIt(CameraModel model) {
    for (int x = 10; x < 1700; x += 200) {
      for (int y = 190; y < 1200; y += 200) {
        Vec3 ray = projector(model).ray(x, y, new Projected());
        assertThat(pixel(projector(model), ray.toArray()))
            .containsExactly(new double[] {x, y}, within(1e-6));
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void derivativesMatchDifferences(CameraModel model) {
    for (double[] ray : new double[][] {{0.9, -0.6, 1.7}, {1e-5, 2e-5, 1}}) {
      Projected at = new Projected();
      projector(model).project(ray[0], ray[1], ray[2], at, true);
      for (int axis = 0; axis < 3; axis++) {
        assertSlope(
            at.byRay[axis], at.byRay[3 + axis], ray, axis, moved -> pixel(projector(model), moved));
      }
      for (int index = 0; index < model.parameterCount() && model.focalCount() > 0; index++) {
        assertSlope(
            at.byLens[index],
            at.byLens[Projected.MOST_PARAMETERS + index],
            TestLenses.parameters(model),
            index,
            moved -> pixel(new Projector(model, moved), ray));
      }
    }
  }

  private static void assertSlope(
      double x, double y, double[] start, int index, UnaryOperator<double[]> pixel) {
    double[][] ends = {start.clone(), start.clone()};
    ends[0][index] -= 1e-6;
    ends[1][index] += 1e-6;
    double[] before = pixel.apply(ends[0]);
    double[] after = pixel.apply(ends[1]);
    assertThat(new double[] {x, y})
        .as("by %d", index)
        .containsExactly(
            new double[] {(after[0] - before[0]) / 2e-6, (after[1] - before[1]) / 2e-6},
            within(1e-4));
  }

  @Test
  void aFisheyeSeesBehindItself() {
    Projector lens = new Projector(CameraModel.SIMPLE_RADIAL_FISHEYE, new double[] {400, 0, 0, 0});
    Vec3 ray = lens.ray(400 * Math.toRadians(110), 0, new Projected());
    assertThat(Math.toDegrees(ray.angle(new Vec3(0, 0, 1)))).isCloseTo(110, within(1e-6));
    assertThat(pixel(lens, ray.toArray())[0]).isCloseTo(400 * Math.toRadians(110), within(1e-6));
  }

  @Test
  void aPanoramaIsMeasuredAcrossItsSeam() {
    assertThat(projector(CameraModel.EQUIRECTANGULAR).across(3999, 2)).isEqualTo(-3);
  }

  @Test
  void aPixelBeyondTheFoldHasNoRay() {
    Projector lens = new Projector(CameraModel.SIMPLE_RADIAL, new double[] {1000, 0, 0, -0.5});
    for (int x = 550; x < 3000; x += 25) {
      assertThat(lens.ray(x, 0, new Projected()).x()).as("at %d", x).isNaN();
    }
  }
}
