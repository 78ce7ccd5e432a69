package dev.trisync.internal.sfm.pipeline;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Stage;
import dev.trisync.internal.route.Placement;
import dev.trisync.internal.sfm.bundle.BundleAdjuster;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.metric.Anchors;
import dev.trisync.internal.sfm.metric.Mounting;
import dev.trisync.internal.sfm.pairs.PairGeometry;
import dev.trisync.internal.sfm.pairs.ViewGraph;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.sfm.scene.SparseModel;
import dev.trisync.internal.sfm.tracks.LooseCameras;
import dev.trisync.internal.sfm.tracks.ModelPoints;
import dev.trisync.internal.sfm.triplets.PairStanding;
import dev.trisync.internal.sfm.verdict.Contradictions;
import dev.trisync.internal.sfm.verdict.Folds;
import dev.trisync.internal.sfm.verdict.LensMisfit;
import dev.trisync.internal.sync.Trace;
import dev.trisync.internal.verdict.Assessment;
import dev.trisync.internal.verdict.Finding;
import dev.trisync.sfm.MapperOptions;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.IntStream;

/**
 * Makes a model of each component, with its verdict. An image belongs to the first that takes it.
 */
final class Models {
  private final Input.Matches stated;
  private final Input.Matches scene;
  private final MapperOptions options;
  private final boolean adjusting;
  private final Job job;
  private final ViewGraph graph;
  private final int[][] mates;
  private final double[] pairWeights;
  private final BitSet taken = new BitSet();

  /** A model, and the same as a component. */
  record Built(SparseModel model, Placement.Component component) {}

  /** A component that has been adjusted, and awaits its verdict. */
  private record Draft(
      Neighbourhood near, Anchors anchors, Adjustment.Outcome outcome, BitSet loose, Trace trace) {}

  /** For the input, and the same scene with the lenses and the pairs that the front end found. */
  Models(
      Input.Matches stated,
      Input.Matches found,
      List<PairGeometry> pairs,
      MapperOptions options,
      boolean adjusting,
      Job job) {
    this.stated = stated;
    this.options = options;
    this.adjusting = adjusting;
    this.job = job;
    scene = found.withPairs(pairs.stream().map(PairGeometry::matches).toList());
    graph = ViewGraph.of(scene.images().size(), scene.pairs());
    mates = new int[scene.images().size()][0];
    for (List<Integer> frame : new Mounting(scene).frames()) {
      int[] images = frame.stream().mapToInt(Integer::intValue).toArray();
      frame.forEach(image -> mates[image] = images);
    }
    pairWeights = new PairStanding(scene.images().size(), pairs).weights();
  }

  /** The largest first. */
  List<Built> build(List<Placement.Component> components) {
    List<Draft> drafts = new ArrayList<>();
    try (Stage stage =
        job.stage(
            adjusting ? "adjust" : "triangulate",
            (long) Adjustment.MOST_ROUNDS * components.size())) {
      components.forEach(component -> draft(component, stage).ifPresent(drafts::add));
    }
    List<List<Finding>> findings;
    try (Stage stage = job.timed("verdict")) {
      findings = drafts.stream().map(this::judge).toList();
    }
    return IntStream.range(0, drafts.size())
        .mapToObj(at -> finish(drafts.get(at), findings.get(at)))
        .sorted(Comparator.comparingInt(one -> -one.model().views().size()))
        .toList();
  }

  private Optional<Draft> draft(Placement.Component component, Stage stage) {
    SortedMap<Integer, Pose> poses = new TreeMap<>(component.poses());
    poses.keySet().removeIf(taken::get);
    if (poses.size() < 3) {
      return Optional.empty();
    }
    Neighbourhood near =
        Neighbourhood.of(
            scene,
            graph,
            mates,
            poses.keySet(),
            image -> !taken.get(image),
            adjusting ? Adjustment.MOST_ROUNDS : 0);
    Anchors anchors = new Anchors(near.scene(), options);
    Adjustment adjustment = new Adjustment(near.scene(), anchors, options, job);
    Adjustment.Outcome outcome =
        adjusting
            ? adjustment.adjust(near.cameras(poses), stage::advance)
            : adjustment.triangulate(near.cameras(poses));
    BitSet loose = adjusting ? LooseCameras.of(outcome.all()) : new BitSet();
    IntStream.range(0, near.images().length)
        .filter(at -> !outcome.all().cameras().isPlaced(at))
        .forEach(loose::set);
    if (near.images().length - loose.cardinality() < 3) {
      return Optional.empty();
    }
    IntStream.range(0, near.images().length)
        .filter(at -> !loose.get(at))
        .forEach(at -> taken.set(near.images()[at]));
    return Optional.of(new Draft(near, anchors, outcome, loose, component.trace()));
  }

  private List<Finding> judge(Draft draft) {
    Adjustment.Outcome outcome = draft.outcome;
    List<PairMatches> pairs = draft.near.scene().pairs();
    List<Finding> findings = new ArrayList<>(outcome.findings());
    findings.addAll(
        Contradictions.check(
            outcome.all().cameras().size(),
            pairs,
            outcome.agreements(),
            Arrays.stream(draft.near.pairs()).mapToDouble(pair -> pairWeights[pair]).toArray()));
    findings.addAll(draft.anchors.findings(outcome.all().cameras(), outcome.objective().noise()));
    findings.addAll(Folds.check(outcome.coarse(), pairs));
    if (adjusting) {
      findings.addAll(
          LensMisfit.check(outcome.coarse(), outcome.objective(), BundleAdjuster.on(job)));
    }
    return findings;
  }

  private Built finish(Draft draft, List<Finding> findings) {
    Adjustment.Outcome outcome = draft.outcome;
    CameraSet cameras = outcome.all().cameras();
    int[] numbers = draft.near.images();
    int[] kept =
        IntStream.range(0, numbers.length)
            .map(at -> draft.loose.get(at) ? -1 : numbers[at])
            .toArray();
    SortedMap<Integer, SparseModel.View> views = new TreeMap<>();
    SortedMap<Integer, Double> deviations = new TreeMap<>();
    for (int at = draft.loose.nextClearBit(0);
        at < numbers.length;
        at = draft.loose.nextClearBit(at + 1)) {
      Image image = stated.images().get(numbers[at]);
      views.put(
          numbers[at],
          new SparseModel.View(
              image,
              cameras.pose(at),
              cameras.lens(at),
              stated.lensOf(numbers[at]),
              stated.lensIds().get(image.lens()),
              outcome.deviations().focals()[at]));
      if (!Double.isNaN(outcome.deviations().centres()[at])) {
        deviations.put(numbers[at], outcome.deviations().centres()[at]);
      }
    }
    SparseModel model =
        new SparseModel(
            views,
            ModelPoints.of(outcome.all(), kept, outcome.gate(), job.workers()),
            Contradictions.rejected(draft.near.scene().pairs(), outcome.agreements(), numbers),
            draft.anchors.rigging(stated, cameras, at -> kept[at] >= 0),
            draft.anchors.origin());
    Assessment assessment =
        new Assessment(
                findings.stream().map(finding -> finding.renumbered(numbers)).toList(), deviations)
            .withUncertainty(views.keySet());
    return new Built(model, Placement.Component.of(model.poses(), draft.trace, assessment));
  }
}
