package dev.trisync.internal.sfm.registration;

import dev.trisync.internal.Groups;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.scene.PairGeometry;
import dev.trisync.internal.sfm.scene.Tracks;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.internal.verdict.Uncertainty;
import dev.trisync.sfm.Lens;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Decides which images belong to a model: it cuts, merges, registers and drops them. */
final class Membership {
  private static final Logger LOG = LoggerFactory.getLogger(Membership.class);

  /** An image whose agreeing pairs have this share of its weight is where it belongs. */
  private static final double CONTENT_SHARE = 0.7;

  private final Evidence evidence;
  private final GivenPoses given;
  private final Workers workers;

  /** The other components nearby, until they are merged. */
  private final List<Map<Integer, Pose>> others;

  private final int[] partOf;

  Membership(
      Evidence evidence, List<Map<Integer, Pose>> others, GivenPoses given, Workers workers) {
    this.given = given;
    this.evidence = evidence;
    this.others = new ArrayList<>(others);
    this.workers = workers;
    partOf = new int[evidence.pairs().imageCount()];
  }

  /**
   * For each image that a merge brought in, one more than the first image of its part; else zero.
   */
  int[] parts() {
    return partOf;
  }

  /**
   * Without what hangs by look-alikes alone, and with each component that a true pair reaches; or
   * empty if that is no change.
   */
  Optional<CameraSet> regrouped(CameraSet cameras) {
    Optional<CameraSet> changed = withoutStrayParts(cameras);
    changed.ifPresent(evidence::judgeBy);
    ViewGraph<PairGeometry> joining = evidence.joining();
    for (Iterator<Map<Integer, Pose>> next = others.iterator(); next.hasNext(); ) {
      Optional<CameraSet> larger = merged(changed.orElse(cameras), next.next(), joining);
      if (larger.isPresent()) {
        changed = larger;
        next.remove();
      }
    }
    return changed;
  }

  /**
   * Cuts off what no true pair that agrees with the cameras holds. It waits among the others, as a
   * merge may place it better.
   */
  private Optional<CameraSet> withoutStrayParts(CameraSet cameras) {
    ViewGraph<PairGeometry> agreeing = evidence.agreeing();
    BitSet refused = FalseBridges.of(agreeing);

    evidence.refuse(refused);
    List<int[]> parts =
        agreeing
            .masked(
                edge ->
                    refused.get(edge)
                        || (agreeing.pair(edge).pose() == null
                            && agreeing.pair(edge).matches().lines().length == 0))
            .components();
    Map<Integer, Pose> cut = new HashMap<>();
    for (int[] part : parts.subList(1, parts.size())) {
      if (Arrays.stream(part).anyMatch(given.images()::contains)) {
        continue;
      }
      Map<Integer, Pose> poses =
          Arrays.stream(part)
              .filter(image -> cameras.isPlaced(image) && cameras.sensorOf()[image] < 0)
              .boxed()
              .collect(Collectors.toMap(image -> image, cameras::pose));
      // Lone images are for registration, and one merge is all that a part gets.
      if (refused.isEmpty() && (poses.size() < 3 || partOf[part[0]] > 0)) {
        continue;
      }
      poses.keySet().forEach(image -> cut.put(image, Pose.UNKNOWN));
      if (poses.size() >= 3) {
        others.add(poses);
      }
    }
    if (refused.isEmpty() && cut.isEmpty()) {
      return Optional.empty();
    }
    LOG.debug("{} false bridges held {} images", refused.cardinality(), cut.size());
    return Optional.of(cameras.withImagesAt(cut));
  }

  /** {@link #withoutLoose} has the last word on what this takes in. */
  private Optional<CameraSet> merged(
      CameraSet cameras, Map<Integer, Pose> other, ViewGraph<PairGeometry> joining) {
    int[] bridges =
        other.keySet().stream()
            .flatMapToInt(
                image ->
                    Arrays.stream(joining.edges(image))
                        .filter(
                            edge ->
                                !cameras.isPlaced(image)
                                    && cameras.isPlaced(joining.other(edge, image))))
            .toArray();
    if (bridges.length == 0) {
      return Optional.empty();
    }
    BitSet rim = new BitSet();
    Arrays.stream(bridges)
        .forEach(
            edge -> {
              rim.set(joining.end(edge, 0));
              rim.set(joining.end(edge, 1));
            });
    CameraSet apart =
        CameraSet.of(cameras.images(), other, List.of())
            .withLenses(cameras.lenses(), cameras.lensOf());
    return PartMerger.align(
            joining,
            bridges,
            pointsNear(rim, joining, cameras, evidence.tracks()),
            pointsNear(rim, joining, apart, evidence.tracksOf(apart)))
        .map(
            map -> {
              SortedMap<Integer, Pose> moved = new TreeMap<>(other);
              moved.keySet().removeIf(cameras::isPlaced);
              moved.replaceAll((image, pose) -> map.apply(pose));
              moved.keySet().forEach(image -> partOf[image] = moved.firstKey() + 1);
              LOG.debug("merged {} images by {} pairs", moved.size(), bridges.length);
              return cameras.withImagesAt(moved);
            });
  }

  /** Every point that some images, or their neighbours, see. */
  private Bundle pointsNear(BitSet images, ViewGraph<?> graph, CameraSet cameras, Tracks all) {
    BitSet near = (BitSet) images.clone();
    images.stream().flatMap(image -> Arrays.stream(graph.neighbours(image))).forEach(near::set);
    return Triangulator.triangulate(
        cameras,
        all.select(track -> all.isSeenBy(track, near::get), workers),
        PairAgreement.WIDE_GATE,
        workers);
  }

  /**
   * Places the images that are in no component, and those whose pairs or tracks mostly disagree.
   * Empty if none moves.
   *
   * @param wanted the observations that the bundle was to have in each image
   * @param openLenses those whose focal length may be found anew
   */
  Optional<CameraSet> registered(Bundle bundle, int wanted, BitSet openLenses, long seed) {
    CameraSet cameras = bundle.cameras();
    ViewGraph<PairGeometry> joining = evidence.joining();
    BitSet candidates = new BitSet();
    int[] fitting = bundle.tracks().confirmedObservations(partOf.length);
    for (int image = 0; image < partOf.length; image++) {
      boolean reached = Arrays.stream(joining.neighbours(image)).anyMatch(cameras::isPlaced);
      candidates.set(
          image,
          reached
              && !given.heldImages().contains(image)
              && (fitting[image] < wanted / 2
                  || evidence.agreeing().weightAt(image)
                      < CONTENT_SHARE * evidence.pairs().weightAt(image)));
    }
    if (candidates.isEmpty()) {
      return Optional.empty();
    }
    SortedMap<Integer, Resection> registered =
        ImageRegistration.improve(
            pointsNear(candidates, joining, cameras, evidence.tracks()),
            joining,
            candidates,
            openLenses,
            seed,
            workers);
    LOG.debug("{} of {} candidates registered", registered.size(), candidates.cardinality());
    List<Lens> lenses = new ArrayList<>(cameras.lenses());
    Map<Integer, Pose> poses = new HashMap<>();
    registered.forEach(
        (image, found) -> {
          poses.put(image, found.pose());
          lenses.set(cameras.lensOf()[image], found.lens());
        });
    return registered.isEmpty()
        ? Optional.empty()
        : Optional.of(cameras.withImagesAt(poses).withLenses(lenses, cameras.lensOf()));
  }

  /** Such an image stays, however loose: without it the verdict would not see the tear. */
  private boolean isOnATear(int image) {
    double agreeing = evidence.agreeing().weightAt(image) / evidence.pairs().weightAt(image);
    return Math.max(agreeing, 1 - agreeing) < CONTENT_SHARE;
  }

  /** Without the images, and the merged parts, that their marginal deviations do not pin down. */
  CameraSet withoutLoose(CameraSet cameras, double[] deviations) {
    double[] known = Arrays.stream(deviations).filter(Double::isFinite).toArray();
    if (known.length == 0) { // The verdict says that they are all uncertain.
      return cameras;
    }
    double typical = Quantiles.median(known);
    int placed = cameras.placedPoses().size();
    Groups parts = Groups.of(partOf.length + 1, partOf);
    BitSet firm = new BitSet();
    IntStream.range(0, deviations.length)
        .filter(
            image ->
                given.images().contains(image)
                    || isOnATear(image)
                    || !Uncertainty.isLoose(
                        deviations[image],
                        typical,
                        (partOf[image] == 0 ? 1.0 : parts.size(partOf[image])) / placed))
        .forEach(image -> firm.set(cameras.frameOf()[image]));
    return cameras.withPoses(
        IntStream.range(0, cameras.frames().size())
            .mapToObj(frame -> firm.get(frame) ? cameras.frames().get(frame) : Pose.UNKNOWN)
            .toList(),
        cameras.sensors());
  }
}
