package dev.trisync.internal.sfm.registration;

import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Similarity;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairGeometry;
import dev.trisync.internal.sfm.scene.Priors;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.internal.verdict.Finding;
import dev.trisync.sfm.MapperOptions;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.IntStream;

/** Poses that a user has for some images. A model starts from them, and ends in their frame. */
public final class GivenPoses {
  /** Even a rough pose is not turned this far from the true one. */
  private static final double WIDE_ANGLE = Math.toRadians(20);

  /** Nor does it lie this share of the scene's radius away. */
  private static final double WIDE_SHARE = 0.25;

  private final Input.Matches scene;
  private final SortedMap<Integer, Pose> poses;
  private final boolean held;
  private final PoseAlignment alignment;

  public GivenPoses(Input.Matches scene, MapperOptions options) {
    this.scene = scene;
    poses = Priors.byIndex(scene.priors().poses(), scene.images());
    held = options.holdPoses();
    alignment = new PoseAlignment(poses);
  }

  public boolean isEmpty() {
    return poses.isEmpty();
  }

  /** Whether no camera is left to find. */
  public boolean holdAll() {
    return held && poses.size() == scene.images().size();
  }

  Set<Integer> images() {
    return poses.keySet();
  }

  Set<Integer> heldImages() {
    return held ? poses.keySet() : Set.of();
  }

  private Pose pose(int image) {
    return Objects.requireNonNull(poses.get(image));
  }

  private ViewGraph<PairGeometry> among(ViewGraph<PairGeometry> graph) {
    return graph.masked(
        edge -> !poses.containsKey(graph.end(edge, 0)) || !poses.containsKey(graph.end(edge, 1)));
  }

  /** The images that lose most of their weight between a graph and a mask of it. */
  private static IntStream outvoted(ViewGraph<?> all, ViewGraph<?> kept) {
    return IntStream.range(0, all.imageCount())
        .filter(image -> kept.weightAt(image) < all.weightAt(image) / 2);
  }

  /**
   * Without the look-alikes: pairs that are turned far from poses which most other pairs bear out.
   */
  public ViewGraph<PairGeometry> screened(ViewGraph<PairGeometry> graph) {
    if (isEmpty()) {
      return graph;
    }
    ViewGraph<PairGeometry> given = among(graph);
    ViewGraph<PairGeometry> near =
        given.masked(
            edge -> {
              Pose own = graph.pair(edge).pose();
              return own != null
                  && Rotations.angle(
                          own.rotation(),
                          pose(graph.end(edge, 1)).relativeTo(pose(graph.end(edge, 0))).rotation())
                      > WIDE_ANGLE;
            });
    BitSet doubted = new BitSet();
    outvoted(given, near).forEach(doubted::set);
    return graph.masked(
        edge ->
            given.isValid(edge)
                && !near.isValid(edge)
                && !doubted.get(graph.end(edge, 0))
                && !doubted.get(graph.end(edge, 1)));
  }

  /**
   * The start of the model, then the components that it does not reach. The given poses start it if
   * they are held, or if they fit more of their pairs than the synchronized ones do.
   */
  public List<SortedMap<Integer, Pose>> start(
      List<SortedMap<Integer, Pose>> components, ViewGraph<PairGeometry> graph, Workers workers) {
    SortedMap<Integer, Pose> asGiven = new TreeMap<>(poses);
    SortedMap<Integer, Pose> asFound = new TreeMap<>(poses);
    List<SortedMap<Integer, Pose>> starts = new ArrayList<>();
    for (SortedMap<Integer, Pose> component : components) {
      Optional<Similarity> map = alignment.of(component).or(() -> alignment.overlay(component));
      SortedMap<Integer, Pose> own = new TreeMap<>(component);
      if (map.isPresent()) {
        own.replaceAll((image, pose) -> map.get().apply(pose));
        asFound.putAll(own);
        attach(own, graph, asGiven);
      } else {
        own.keySet().removeAll(poses.keySet());
        starts.add(own);
      }
    }
    ViewGraph<PairGeometry> given = among(graph);
    starts.add(
        0,
        held
                || agreeing(asGiven, given, PairAgreement.WIDE_GATE, workers).totalWeight()
                    >= agreeing(asFound, given, PairAgreement.WIDE_GATE, workers).totalWeight()
            ? asGiven
            : asFound);
    return starts;
  }

  /**
   * Places each image of a component relative to the nearest given one, so that drift does not add
   * up.
   */
  private void attach(Map<Integer, Pose> component, ViewGraph<?> graph, Map<Integer, Pose> placed) {
    Queue<Integer> open =
        new ArrayDeque<>(component.keySet().stream().filter(poses::containsKey).toList());
    for (; !open.isEmpty(); open.remove()) {
      Pose found = Objects.requireNonNull(component.get(open.element()));
      Pose anchor = Objects.requireNonNull(placed.get(open.element()));
      for (int next : graph.neighbours(open.element())) {
        Pose pose = component.get(next);
        if (pose != null
            && placed.putIfAbsent(next, pose.relativeTo(found).within(anchor)) == null) {
          open.add(next);
        }
      }
    }
    component.forEach(placed::putIfAbsent);
  }

  private ViewGraph<PairGeometry> agreeing(
      Map<Integer, Pose> placed, ViewGraph<PairGeometry> graph, double pixels, Workers workers) {
    return PairAgreement.agreeing(
        CameraSet.of(scene.images(), placed, scene.lenses()), graph, pixels, workers);
  }

  /**
   * Adjusted cameras, back in the given frame. Parts that no pair joins have drifted each on its
   * own.
   */
  CameraSet inGivenFrame(CameraSet cameras, ViewGraph<?> agreeing) {
    if (isEmpty() || held) {
      return cameras;
    }
    if (!cameras.sensors().isEmpty()) {
      return alignment
          .of(cameras.placed(IntStream.range(0, cameras.size())))
          .map(cameras::moved)
          .orElse(cameras);
    }
    Map<Integer, Pose> moved = new HashMap<>();
    for (int[] part : agreeing.components()) {
      Map<Integer, Pose> own = cameras.placed(Arrays.stream(part));
      alignment
          .of(own)
          .ifPresent(map -> own.forEach((image, pose) -> moved.put(image, map.apply(pose))));
    }
    return cameras.withImagesAt(moved);
  }

  /** Whether the given poses fit the matches, beside the final cameras. */
  List<Finding> findings(
      CameraSet cameras, ViewGraph<PairGeometry> graph, double inlierPixels, Workers workers) {
    if (isEmpty()) {
      return List.of();
    }
    if (held) {
      ViewGraph<PairGeometry> given = among(graph);
      List<Integer> misfits =
          outvoted(given, PairAgreement.agreeing(cameras, given, inlierPixels, workers))
              .boxed()
              .toList();
      return misfits.isEmpty()
          ? List.of()
          : List.of(
              Finding.Kind.GIVEN_POSES.doubt(
                  misfits,
                  "%d of the %d held poses do not fit most of their matches",
                  misfits.size(),
                  poses.size()));
    }
    Map<Integer, Pose> found = cameras.placed(poses.keySet().stream().mapToInt(Integer::intValue));
    double radius = Poses.radius(Poses.centres(poses.values()));
    List<Integer> strays =
        alignment
            .of(found)
            .map(
                map ->
                    found.keySet().stream()
                        .filter(
                            image -> {
                              Pose pose = map.apply(cameras.pose(image));
                              return !(Rotations.angle(pose.rotation(), pose(image).rotation())
                                      < WIDE_ANGLE
                                  && pose.centre().distance(pose(image).centre())
                                      < WIDE_SHARE * radius);
                            })
                        .toList())
            .orElse(List.copyOf(poses.keySet()));
    if (2 * strays.size() > poses.size()) {
      return List.of(
          Finding.Kind.GIVEN_POSES.doubt(
              List.of(),
              "The matches put %d of the %d given poses elsewhere, so the model's frame means little",
              strays.size(),
              poses.size()));
    }
    return strays.isEmpty()
        ? List.of()
        : List.of(
            Finding.Kind.GIVEN_POSES
                .doubt(strays, "The matches put some images far from their given poses")
                .asRemark(""));
  }
}
