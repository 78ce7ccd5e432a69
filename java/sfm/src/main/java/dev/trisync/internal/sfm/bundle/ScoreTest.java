package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.sfm.lens.FreeLens;
import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Asks what a richer model of the lenses would do to an adjusted bundle, by one linear step. */
public final class ScoreTest {
  /** Noise gains about one variance for each unknown; this many deviations more are no chance. */
  private static final double SIGNIFICANCE = 6;

  /**
   * What the further unknowns would do.
   *
   * @param share of the cost that they would gain beyond chance; not positive if there is none
   * @param displacement of the typical camera, over the cameras' radius
   */
  public record Outcome(double share, double displacement) {}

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

  /** For the bundle's own cameras, with other lenses that project alike, and their unknowns. */
  public Outcome of(CameraSet cameras, List<FreeLens> lenses, Predicate<Outcome> matters) {
    int more = unknowns(cameras, lenses) - unknowns(bundle.cameras(), objective.lenses());
    if (more <= 0) {
      return new Outcome(0, 0);
    }

    BundleAdjuster.Probe richer =
        adjuster.probe(bundle.withCameras(cameras), objective.withLenses(lenses));

    // That step includes what the adjustment left undone. If even so it is small, that settles it.
    Outcome whole =
        new Outcome(
            (richer.cameraGain() - chance(more, objective)) / richer.cost(),
            displacement(bundle.cameras(), richer.cameras()));
    if (!matters.test(whole)) {
      return whole;
    }
    present = present == null ? adjuster.probe(bundle, objective) : present;
    return new Outcome(
        (richer.gain() - present.gain() - chance(more, objective)) / present.cost(),
        displacement(present.cameras(), richer.cameras()));
  }

  /** The most that some unknowns gain by chance. */
  public static double chance(int unknowns, Objective objective) {
    return Math.pow(objective.noise(), 2) * (unknowns + SIGNIFICANCE * Math.sqrt(2.0 * unknowns));
  }

  private static int unknowns(CameraSet cameras, List<FreeLens> lenses) {
    return IntStream.range(0, cameras.size())
        .filter(cameras::isPlaced)
        .map(image -> cameras.lensOf()[image])
        .distinct()
        .map(lens -> lenses.get(lens).count())
        .sum();
  }

  private static double displacement(CameraSet from, CameraSet to) {
    return Arrays.stream(Poses.displacements(from.placedPoses(), to.placedPoses()))
        .average()
        .orElse(0);
  }
}
