package dev.trisync.internal.report;

import dev.trisync.internal.route.Placement;
import dev.trisync.internal.seed.Seeds;
import dev.trisync.internal.sfm.scene.Points;
import dev.trisync.internal.sfm.scene.SparseModel;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** The report's tables of a model's lenses, images and rejected pairs. */
final class ModelTables {
  private static final int MOST_PAIRS = 500;

  private ModelTables() {}

  static List<Fields> lenses(SparseModel model) {
    Map<Long, List<SparseModel.View>> byId =
        model.views().values().stream()
            .collect(
                Collectors.groupingBy(SparseModel.View::lensId, TreeMap::new, Collectors.toList()));
    return byId.values().stream()
        .map(
            views -> {
              SparseModel.View view = views.get(0);
              return new Fields()
                  .with("id", view.lensId())
                  .with("model", view.lens().model().name())
                  .with("images", views.size())
                  .with("stated", Arrays.stream(view.stated().parameters()).boxed().toList())
                  .with("refined", Arrays.stream(view.lens().parameters()).boxed().toList())
                  .with("focal_deviation", view.focalDeviation());
            })
        .toList();
  }

  /** For each image in turn: its points, their mean error, and the deviation of its centre. */
  static float[] images(Placement.Component component, Points points) {
    int[] cameras = Seeds.camerasOf(component.matrices());
    float[] table = new float[3 * cameras.length];
    for (int point = 0; point < points.count(); point++) {
      for (int at = points.tracks().starts()[point];
          at < points.tracks().starts()[point + 1];
          at++) {
        int row = 3 * Arrays.binarySearch(cameras, points.tracks().images()[at]);
        table[row + 1] += ((float) points.errors()[point] - table[row + 1]) / ++table[row];
      }
    }
    for (int at = 0; at < cameras.length; at++) {
      table[3 * at + 2] =
          component.assessment().deviations().getOrDefault(cameras[at], Double.NaN).floatValue();
    }
    return table;
  }

  /** The richest first. */
  static Fields rejected(SparseModel model) {
    return new Fields()
        .with("count", model.rejected().size())
        .with(
            "rows",
            model.rejected().stream()
                .sorted(Comparator.comparingInt(pair -> -pair.matches()))
                .limit(MOST_PAIRS)
                .map(pair -> List.<Number>of(pair.a(), pair.b(), pair.matches(), pair.agreement()))
                .toList());
  }
}
