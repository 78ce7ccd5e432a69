package dev.trisync.internal.sfm.registration;

import dev.trisync.internal.Loss;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Similarity;
import dev.trisync.internal.geometry.Svd3;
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

  /**
   * The priors give no scale if the best fit misses the typical one by this share of their radius.
   */
  private static final double NO_SCALE_SHARE = 0.5;

  /**
   * How far, in radians, the vertical may be off: by the way that cameras are held, and by gravity
   * priors.
   */
  private static final double HELD_TILT = 0.15;

  private static final double MEASURED_TILT = 0.02;

  private static final String MIRRORED =
      "The priors are mirrored, as they are with north before east or with a longitude that lost its sign";

  private final SortedMap<Integer, PositionPrior> priors;
  private final Map<Integer, Vec3> gravity;
  private final boolean onEarth;
  private final List<Finding> faults = new ArrayList<>();

  public Georeference(List<Image> images, Priors stated) {
    priors = Priors.byIndex(stated.positions(), images);
    gravity = Priors.byIndex(stated.gravity(), images);
    onEarth = !stated.origin().isEmpty();
  }

  private int[] placed(CameraSet cameras) {
    return priors.keySet().stream().mapToInt(Integer::intValue).filter(cameras::isPlaced).toArray();
  }

  private PositionPrior prior(int image) {
    return Objects.requireNonNull(priors.get(image));
  }

  private List<Vec3> centres(CameraSet cameras) {
    return Arrays.stream(placed(cameras)).mapToObj(image -> cameras.pose(image).centre()).toList();
  }

  private List<Vec3> positions(CameraSet cameras) {
    return Arrays.stream(placed(cameras)).mapToObj(image -> prior(image).position()).toList();
  }

  /** The typical distance of a camera from its prior. */
  private double miss(CameraSet cameras) {
    return Quantiles.median(distances(Similarity.IDENTITY, centres(cameras), positions(cameras)));
  }

  /** The similarity onto the priors, unless they give no frame. {@link #faults} then says why. */
  public Optional<Similarity> alignment(CameraSet cameras, long seed) {
    List<Vec3> from = centres(cameras);
    List<Vec3> to = positions(cameras);
    Optional<Similarity> fit = from.size() < 3 ? Optional.empty() : fit(from, to, seed);
    if (fit.isEmpty()) {
      faults.add(
          Finding.Kind.PRIORS.doubt(
              List.of(),
              "Fewer than three images have priors at distinct places, so they give no scale and the model is not in their frame"));
      return fit;
    }
    double miss = Quantiles.median(distances(fit.get(), from, to));
    List<Vec3> mirrored = from.stream().map(centre -> centre.times(-1)).toList();
    if (miss > FAR_SHARE * Poses.radius(to)
        && fit(mirrored, to, seed)
            .filter(other -> 3 * Quantiles.median(distances(other, mirrored, to)) < miss)
            .isPresent()) {
      faults.add(
          Finding.Kind.PRIORS.doubt(List.of(), "%s, so the model is not in their frame", MIRRORED));
    } else if (!(miss < NO_SCALE_SHARE * Poses.radius(to))) {
      faults.add(
          Finding.Kind.PRIORS.doubt(
              List.of(),
              "The priors lie within about %.2g m of one spot and miss the cameras by %.2g m, so they give no scale and the model is not in their frame",
              Poses.radius(to),
              miss));
    }
    return faults.isEmpty() ? fit : Optional.empty();
  }

  List<Finding> faults() {
    return faults;
  }

  /** Just under half of the targets may be wrong. */
  private static Optional<Similarity> fit(List<Vec3> from, List<Vec3> to, long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    Similarity best = Similarity.IDENTITY;
    double least = Double.POSITIVE_INFINITY;
    for (int sample = 0; sample < SAMPLES; sample++) {
      double[] chosen = new double[from.size()];
      random.ints(0, from.size()).distinct().limit(3).forEach(at -> chosen[at] = 1);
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

  private Vertical vertical(CameraSet cameras) {
    return Vertical.of(cameras.placed(IntStream.range(0, cameras.size())), gravity);
  }

  /**
   * Whether the cameras lie so near a line that the vertical says more of the roll about it than
   * the priors do.
   */
  private boolean leavesRollOpen(CameraSet cameras, Vertical vertical) {
    return Poses.width(centres(cameras)) * (vertical.measured() ? MEASURED_TILT : HELD_TILT)
        < miss(cameras);
  }

  /**
   * Cameras that lie along a line, rolled about it until z is up. The priors must not be able to
   * tell.
   */
  CameraSet levelled(CameraSet cameras) {
    Vertical vertical = vertical(cameras);
    List<Vec3> centres = centres(cameras);
    Vec3 line = Svd3.of(Poses.covariance(centres)).u().column(0);
    Vec3 from = line.cross(vertical.up());
    Vec3 to = line.cross(Vertical.Z);
    double roll = Math.atan2(line.dot(from.cross(to)), from.dot(to));
    return leavesRollOpen(cameras, vertical)
            && Math.min(from.norm(), to.norm()) > 0.5
            && Math.abs(Math.sin(roll / 2)) * Poses.width(centres) < miss(cameras)
        ? cameras.moved(Similarity.about(Poses.mean(centres), Rotations.exp(line.times(roll))))
        : cameras;
  }

  /** A flat scene fits its mirror image, once it is turned over. */
  private boolean isUpsideDown(CameraSet cameras, Vertical vertical) {
    Vec3 gaze =
        Poses.mean(cameras.placedPoses().stream().map(pose -> pose.rotation().row(2)).toList());
    Mat3 spread = Poses.covariance(centres(cameras));
    return vertical.up().z() < -0.5
        || (!vertical.measured() && gaze.z() > 0.9 && spread.zz() < 0.1 * spread.trace());
  }

  /** What is to be said of the priors, beside cameras that were fitted to them. */
  public List<Finding> findings(CameraSet cameras) {
    int[] images = placed(cameras);
    double[] errors = errors(cameras);
    double typical = Quantiles.median(errors);
    double metres = miss(cameras);
    List<Finding> findings = new ArrayList<>();
    List<Integer> strays =
        Finding.worst(images, errors, FAR * Math.max(1, typical / TYPICAL_ERROR));
    if (!(typical < FAR || metres < FAR_SHARE * Poses.radius(positions(cameras)))) {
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
    Vertical vertical = vertical(cameras);
    if (isUpsideDown(cameras, vertical)) {
      findings.add(
          Finding.Kind.PRIORS.doubt(
              List.of(),
              "The model is upside down, with the ground above the cameras. %s",
              MIRRORED));
    } else if (onEarth && vertical.measured() && vertical.up().angle(Vertical.Z) > HELD_TILT) {
      findings.add(
          Finding.Kind.PRIORS.doubt(
              List.of(),
              "The positions put the vertical %.0f degrees from where gravity has it",
              Math.toDegrees(vertical.up().angle(Vertical.Z))));
    } else if (!vertical.measured() && leavesRollOpen(cameras, vertical)) {
      findings.add(
          Finding.Kind.PRIORS
              .doubt(
                  List.of(),
                  "The cameras lie along a line, so the model's roll about it comes from how they were held")
              .asRemark(""));
    }
    return findings;
  }
}
