package dev.trisync.internal.report;

import dev.trisync.Camera;
import dev.trisync.internal.sfm.scene.Points;
import dev.trisync.internal.sfm.scene.SparseModel;
import dev.trisync.internal.sfm.scene.Tracks;
import dev.trisync.sfm.Lens;
import dev.trisync.sfm.Model;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A component as the public API shows it, with its points if the input had matches. */
record ModelView(List<Camera> cameras, Map<Integer, Double> deviations, @Nullable SparseModel model)
    implements Model {
  @Override
  public Optional<Lens> lens(int image) {
    return model != null && model.views().containsKey(image)
        ? Optional.of(model.view(image).lens())
        : Optional.empty();
  }

  private Points points() {
    return model == null ? Points.NONE : model.points();
  }

  @Override
  public int pointCount() {
    return points().count();
  }

  @Override
  public double[] positions() {
    return points().positions().clone();
  }

  @Override
  public double[] errors() {
    return points().errors().clone();
  }

  @Override
  public byte[] colours() {
    return points().colours().clone();
  }

  @Override
  public int[] track(int point) {
    return points().track(Objects.checkIndex(point, pointCount()));
  }

  @Override
  public double[] centreDeviations() {
    return Arrays.stream(images())
        .mapToDouble(image -> deviations.getOrDefault(image, Double.NaN))
        .toArray();
  }

  @Override
  public double[] focalDeviations() {
    return Arrays.stream(images())
        .mapToDouble(image -> model == null ? Double.NaN : model.view(image).focalDeviation())
        .toArray();
  }

  @Override
  public int[] observations() {
    Tracks tracks = points().tracks();
    int[] both = new int[2 * tracks.images().length];
    Arrays.setAll(both, at -> (at % 2 == 0 ? tracks.images() : tracks.features())[at / 2]);
    return both;
  }

  @Override
  public int[] trackStarts() {
    return Arrays.copyOf(points().tracks().starts(), pointCount() + 1);
  }

  @Override
  public float[] keypoints(int image) {
    return model != null && model.views().containsKey(image)
        ? model.view(image).image().keypoints().clone()
        : new float[0];
  }

  @Override
  public Optional<double[]> origin() {
    return model == null || model.origin().isEmpty()
        ? Optional.empty()
        : Optional.of(model.origin().stream().mapToDouble(Double::doubleValue).toArray());
  }

  @Override
  public String toString() {
    return "Model of " + cameras.size() + " images and " + pointCount() + " points";
  }
}
