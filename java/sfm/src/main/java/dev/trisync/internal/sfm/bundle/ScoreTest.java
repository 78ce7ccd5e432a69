package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.solver.NormalEquations;
import dev.trisync.internal.verdict.Uncertainty;
import java.util.Arrays;
import java.util.BitSet;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Asks what further unknowns would do to an adjusted bundle, by one linear step. Real errors are
 * not independent, and pass a test of significance for trifles, so the step must also matter: to
 * the cameras, or to the cost.
 */
public final class ScoreTest {
  private static final Logger LOG = LoggerFactory.getLogger(ScoreTest.class);

  /** Noise gains about one variance for each unknown; this many deviations more are no chance. */
  private static final double SIGNIFICANCE = 9;

  /**
   * A step matters if it moves the cameras by this share of their radius, or gains this share of
   * the cost.
   */
  private static final double MATERIAL_DISPLACEMENT = 1e-3;

  private static final double MATERIAL_GAIN = 0.01;

  /**
   * What the further unknowns would do.
   *
   * @param share of the cost that they would gain beyond chance; not positive if there is none
   * @param displacement of the typical camera, over the cameras' radius
   * @param zoom the largest change of a log focal length
   * @param misfits the lenses whose own focal length would change, significantly and materially
   */
  public record Outcome(double share, double displacement, double zoom, BitSet misfits) {
    public boolean matters() {
      return share > MATERIAL_GAIN || (share > 0 && isFar());
    }

    /** If not, then more matches would not make it matter either. */
    boolean isFar() {
      return displacement > MATERIAL_DISPLACEMENT;
    }
  }

  private final Bundle bundle;
  private final Objective objective;
  private final BundleAdjuster adjuster;

  /** The step with no further unknowns, which is what the adjustment had left undone. */
  private BundleAdjuster.@Nullable Probe present;

  public ScoreTest(Bundle bundle, Objective objective, BundleAdjuster adjuster) {
    this.bundle = bundle;
    this.objective = objective;
    this.adjuster = adjuster;
  }

  /** For the bundle's own cameras, with other lenses that project alike, and more unknowns. */
  public Outcome of(CameraSet cameras, Objective richer) {
    return of(cameras, richer, 0);
  }

  /** The same, but only an upper bound if even that is under some share. */
  Outcome of(CameraSet cameras, Objective richer, double leastShare) {
    int more = unknowns(cameras, richer) - unknowns(bundle.cameras(), objective);
    if (more <= 0) {
      return new Outcome(0, 0, 0, new BitSet());
    }
    Bundle start = bundle.withCameras(cameras);
    boolean several = usedLenses(cameras).count() > 1;
    BundleAdjuster.Probe step = adjuster.probe(start, richer, several ? Uncertainty.SAMPLES : 0);
    double zoom =
        IntStream.range(0, cameras.size())
            .mapToDouble(image -> zoom(cameras, step, image))
            .max()
            .orElse(0);
    BitSet misfits = several ? misfits(start, richer, step) : new BitSet();
    Outcome outcome =
        new Outcome(
            (step.cameraGain() - chance(more, objective)) / step.cost(),
            displacement(bundle.cameras(), step.cameras()),
            zoom,
            misfits);
    // That step includes what the adjustment left undone. If even so it is small, that settles it.
    if (outcome.matters() && outcome.share() > leastShare) {
      present = present == null ? adjuster.probe(bundle, objective) : present;
      outcome =
          new Outcome(
              (step.gain() - present.gain() - chance(more, objective)) / present.cost(),
              displacement(present.cameras(), step.cameras()),
              zoom,
              misfits);
    }
    LOG.debug("{} more unknowns: {}", more, outcome);
    return outcome;
  }

  private static BitSet misfits(Bundle start, Objective richer, BundleAdjuster.Probe step) {
    CameraSet cameras = start.cameras();
    double[] deviations = Deviations.of(start, richer, step.samples()).focals();
    BitSet misfits = new BitSet();
    IntStream.range(0, cameras.size())
        .filter(
            image ->
                zoom(cameras, step, image)
                    > Math.max(MATERIAL_GAIN, SIGNIFICANCE * deviations[image]))
        .forEach(image -> misfits.set(cameras.lensOf()[image]));
    return misfits;
  }

  private static double zoom(CameraSet from, BundleAdjuster.Probe step, int image) {
    return Math.abs(
        Math.log(step.cameras().lens(image).focalLength() / from.lens(image).focalLength()));
  }

  /** The most that some unknowns gain by chance. */
  public static double chance(int unknowns, Objective objective) {
    return Math.pow(objective.noise(), 2) * (unknowns + SIGNIFICANCE * Math.sqrt(2.0 * unknowns));
  }

  private static IntStream usedLenses(CameraSet cameras) {
    return IntStream.range(0, cameras.size())
        .filter(cameras::isPlaced)
        .map(image -> cameras.lensOf()[image])
        .distinct();
  }

  private static int unknowns(CameraSet cameras, Objective objective) {
    return usedLenses(cameras).map(lens -> objective.lenses().get(lens).count()).sum()
        + NormalEquations.BLOCK * objective.freeSensors().size();
  }

  private static double displacement(CameraSet from, CameraSet to) {
    return Arrays.stream(Poses.displacements(from.placedPoses(), to.placedPoses()))
        .average()
        .orElse(0);
  }
}
