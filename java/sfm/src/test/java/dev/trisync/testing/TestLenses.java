package dev.trisync.testing;

import dev.trisync.sfm.CameraModel;
import java.util.Arrays;
import java.util.stream.Stream;

/** A lens of each model, with every parameter in use. */
public final class TestLenses {
  private static final double[] POLYNOMIAL = {
    -0.12, 0.03, 0.002, -0.001, 0.004, 0.01, -0.02, 0.003, 0.002, -0.004, 0.001, 0.003
  };

  private TestLenses() {}

  public static double[] parameters(CameraModel model) {
    double[] distortion =
        switch (model) {
          case FOV -> new double[] {0.9};
          case EUCM -> new double[] {0.6, 1.1};
          default -> POLYNOMIAL;
        };
    return model == CameraModel.EQUIRECTANGULAR
        ? new double[] {4000, 2000}
        : Stream.of(
                Arrays.copyOf(new double[] {1200, 1150}, model.focalCount()),
                new double[] {810, 590},
                distortion)
            .flatMapToDouble(Arrays::stream)
            .limit(model.parameterCount())
            .toArray();
  }
}
