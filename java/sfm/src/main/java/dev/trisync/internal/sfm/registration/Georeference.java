package dev.trisync.internal.sfm.registration;

import dev.trisync.internal.Loss;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Similarity;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.PositionPrior;
import dev.trisync.internal.sfm.scene.Priors;
import dev.trisync.internal.verdict.Finding;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.SortedMap;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.IntStream;

/** Brings cameras into the frame of the priors on their positions, and weighs those. */
public final class Georeference {
  private static final int SAMPLES = 200;
  private static final int REWEIGHTINGS = 20;

  /** The median length of a standard normal vector. */
  private static final double TYPICAL_ERROR = 1.538;

  /** A prior is contradicted beyond this many deviations. */
  private static final double FAR = 5;

  /** The priors as a whole are, if the typical one is also off by this share of their radius. */
  private static final double FAR_SHARE = 0.05;

  private final SortedMap<Integer, PositionPrior> priors = new TreeMap<>();

  public Georeference(List<Image> images, Priors stated) {
    for (int image = 0; image < images.size(); image++) {
      PositionPrior prior = stated.positions().get(images.get(image).id());
      if (prior != null) {
        priors.put(image, prior);
      }
    }
  }

  private int[] placed(CameraSet cameras) {
    return priors.keySet().stream().mapToInt(Integer::intValue).filter(cameras::isPlaced).toArray();
  }

  private PositionPrior prior(int image) {
    return Objects.requireNonNull(priors.get(image));
  }

  /** The similarity onto the priors, of which just under half may be wrong, if three fix one. */
  public Optional<Similarity> alignment(CameraSet cameras, long seed) {
    int[] images = placed(cameras);
    List<Vec3> from =
        Arrays.stream(images).mapToObj(image -> cameras.pose(image).centre()).toList();
    List<Vec3> to = Arrays.stream(images).mapToObj(image -> prior(image).position()).toList();
    if (images.length < 3) {
      return Optional.empty();
    }
    SplittableRandom random = new SplittableRandom(seed);
    Similarity best = Similarity.IDENTITY;
    double least = Double.POSITIVE_INFINITY;
    for (int sample = 0; sample < SAMPLES; sample++) {
      double[] chosen = new double[images.length];
      random.ints(0, images.length).distinct().limit(3).forEach(at -> chosen[at] = 1);
      Similarity fit = Similarity.ofPoints(from, to, chosen);
      double median = Quantiles.median(distances(fit, from, to));
      if (median < least && fit.scale() > 0) {
        least = median;
        best = fit;
      }
    }
    for (int round = 0; round < REWEIGHTINGS && Double.isFinite(least); round++) {
      double[] distances = distances(best, from, to);
      double lossScale = 2 * Quantiles.median(distances) + 1e-12 * Poses.radius(to);
      best =
          Similarity.ofPoints(
              from,
              to,
              Arrays.stream(distances)
                  .map(distance -> Loss.cauchy(Math.pow(distance / lossScale, 2)))
                  .toArray());
    }
    return Double.isFinite(least) && best.scale() > 0 ? Optional.of(best) : Optional.empty();
  }

  private static double[] distances(Similarity fit, List<Vec3> from, List<Vec3> to) {
    return IntStream.range(0, from.size())
        .mapToDouble(at -> fit.apply(from.get(at)).distance(to.get(at)))
        .toArray();
  }

  /** Each placed image's distance from its prior, in deviations. */
  private double[] errors(CameraSet cameras) {
    return Arrays.stream(placed(cameras))
        .mapToDouble(
            image ->
                prior(image)
                    .whitening()
                    .times(cameras.pose(image).centre().minus(prior(image).position()))
                    .norm())
        .toArray();
  }

  /**
   * The priors for an adjustment. While most are further off than they claim, all are widened: so a
   * bent model is drawn straight, and a covariance that is too proud does not bend it.
   */
  public Map<Integer, PositionPrior> weighed(CameraSet cameras) {
    double excess = Quantiles.median(errors(cameras)) / TYPICAL_ERROR;
    SortedMap<Integer, PositionPrior> widened = new TreeMap<>(priors);
    widened.replaceAll(
        (image, prior) ->
            excess > 1
                ? new PositionPrior(prior.position(), prior.whitening().times(1 / excess))
                : prior);
    return widened;
  }

  /** What is to be said of the priors, beside cameras that were fitted to them. */
  public List<Finding> findings(CameraSet cameras) {
    int[] images = placed(cameras);
    double[] errors = errors(cameras);
    double typical = Quantiles.median(errors);
    List<Vec3> centres =
        Arrays.stream(images).mapToObj(image -> cameras.pose(image).centre()).toList();
    List<Vec3> positions =
        Arrays.stream(images).mapToObj(image -> prior(image).position()).toList();
    double metres = Quantiles.median(distances(Similarity.IDENTITY, centres, positions));
    List<Finding> findings = new ArrayList<>();
    List<Integer> strays =
        Finding.worst(images, errors, FAR * Math.max(1, typical / TYPICAL_ERROR));
    if (!(typical < FAR || metres < FAR_SHARE * Poses.radius(positions))) {
      findings.add(
          Finding.Kind.PRIORS.doubt(
              List.of(),
              "The typical camera ends %.3g m from its prior, which is %.0f deviations",
              metres,
              typical));
    } else if (!strays.isEmpty()) {
      findings.add(
          Finding.Kind.PRIORS
              .doubt(strays, "Some priors are far from their cameras, and count for little")
              .asRemark(""));
    }
    if (Poses.width(centres) < metres) {
      findings.add(
          Finding.Kind.PRIORS
              .doubt(
                  List.of(),
                  "The cameras lie along a line, so the priors leave the model's roll about it open")
              .asRemark(""));
    }
    return findings;
  }
}
