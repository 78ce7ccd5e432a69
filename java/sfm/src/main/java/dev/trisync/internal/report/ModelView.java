package dev.trisync.internal.report;

import dev.trisync.Camera;
import dev.trisync.internal.sfm.scene.Points;
import dev.trisync.internal.sfm.scene.SparseModel;
import dev.trisync.sfm.Lens;
import dev.trisync.sfm.Model;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A component as the public API shows it, with its points if the input had matches. */
record ModelView(List<Camera> cameras, @Nullable SparseModel model) implements Model {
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
  public String toString() {
    return "Model of " + cameras.size() + " images and " + pointCount() + " points";
  }
}
