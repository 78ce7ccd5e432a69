package dev.trisync.internal.sfm.pipeline;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Stage;
import dev.trisync.internal.route.Placement;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.pairs.ViewGraph;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.SparseModel;
import dev.trisync.internal.sfm.tracks.LooseCameras;
import dev.trisync.internal.sfm.tracks.ModelPoints;
import dev.trisync.internal.sync.Trace;
import dev.trisync.sfm.MapperOptions;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;

/** Makes a model of each component. An image belongs to the first one that takes it. */
final class Models {
  private final Input.Matches scene;
  private final MapperOptions options;
  private final Job job;
  private final ViewGraph graph;
  private final BitSet taken = new BitSet();

  /** A component after its adjustment. */
  record Built(SparseModel model, Trace trace) {}

  private Models(Input.Matches scene, MapperOptions options, Job job) {
    this.scene = scene;
    this.options = options;
    this.job = job;
    graph = ViewGraph.of(scene.images().size(), scene.pairs());
  }

  /** The models of a scene of verified pairs, the largest first. */
  static List<Built> of(
      Input.Matches scene, Placement placement, MapperOptions options, boolean adjusting, Job job) {
    Models models = new Models(scene, options, job);
    List<Built> built = new ArrayList<>();
    try (Stage stage =
        job.stage(
            adjusting ? "adjust" : "triangulate",
            (long) Adjustment.MOST_ROUNDS * placement.components().size())) {
      for (Placement.Component component : placement.components()) {
        SortedMap<Integer, Pose> poses = new TreeMap<>(component.poses());
        poses.keySet().removeIf(models.taken::get);
        SparseModel model = poses.size() < 3 ? null : models.build(poses, adjusting, stage);
        if (model != null && model.views().size() >= 3) {
          model.views().keySet().forEach(models.taken::set);
          built.add(new Built(model, component.trace()));
        }
      }
    }
    built.sort(Comparator.comparingInt(one -> -one.model().views().size()));
    return built;
  }

  private SparseModel build(SortedMap<Integer, Pose> poses, boolean adjusting, Stage stage) {
    Neighbourhood near =
        Neighbourhood.of(scene, graph, poses.keySet(), image -> adjusting && !taken.get(image));
    Adjustment adjustment = new Adjustment(near.scene(), options, job);
    Bundle bundle =
        adjusting
            ? adjustment.adjust(near.cameras(poses), stage::advance)
            : adjustment.triangulate(near.cameras(poses));
    BitSet loose = adjusting ? LooseCameras.of(bundle) : new BitSet();
    int[] names = near.images().clone();
    SortedMap<Integer, SparseModel.View> views = new TreeMap<>();
    for (int at = 0; at < names.length; at++) {
      if (loose.get(at)) {
        names[at] = -1;
      } else {
        Image image = scene.images().get(names[at]);
        views.put(
            names[at],
            new SparseModel.View(
                image,
                bundle.cameras().pose(at),
                bundle.cameras().lens(at),
                scene.lensIds().get(image.lens())));
      }
    }
    return new SparseModel(views, ModelPoints.of(bundle, names, adjustment.gate(), job.workers()));
  }
}
