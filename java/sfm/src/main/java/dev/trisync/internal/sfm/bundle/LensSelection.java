package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.sfm.lens.FreeLens;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.sfm.Lens;
import dev.trisync.sfm.MapperOptions;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Decides how much of the lenses an adjustment frees: no more than the matches ask for. Each step
 * up must pass a score test, which asks what one linear step with the further unknowns would gain
 * beyond what noise alone gives them. Real errors are not independent, and pass that test for
 * trifles, so the step must also matter: to the cameras, or to the cost.
 *
 * <p>COLMAP gives each image its own camera by default, even if one lens took them all, and narrow
 * views cannot fix a focal length each. So lenses that start equal are shared, until the same test
 * gives each camera its own.
 */
public final class LensSelection {
  private static final Logger LOG = LoggerFactory.getLogger(LensSelection.class);

  /** A step matters if it moves the cameras by this share of their radius. */
  private static final double MATERIAL_DISPLACEMENT = 1e-3;

  /** Or if it gains this share of the cost. */
  private static final double MATERIAL_GAIN = 0.01;

  /**
   * Real matches always gain a little from a lens each, so per-camera intrinsics must gain this
   * share.
   */
  private static final double PER_CAMERA_GAIN = 0.05;

  private final List<Lens> starts;
  private final MapperOptions.Intrinsics mode;
  private FreeLens.Terms terms = FreeLens.Terms.NONE;
  private boolean settled;

  /** For lenses as the adjustment first meets them. */
  public LensSelection(List<Lens> starts, MapperOptions.Intrinsics mode) {
    this.starts = starts;
    this.mode = mode;
  }

  /** The cameras with each lens replaced by the first that equals it. */
  public static CameraSet shared(CameraSet cameras) {
    Map<Lens, Integer> firsts = new HashMap<>();
    return cameras.withLenses(
        cameras.lenses(),
        Arrays.stream(cameras.lensOf())
            .map(lens -> firsts.computeIfAbsent(cameras.lenses().get(lens), unused -> lens))
            .toArray());
  }

  /** The cameras with every image back on the lens that it names. */
  public static CameraSet perCamera(CameraSet cameras) {
    List<Lens> lenses = new ArrayList<>(cameras.lenses());
    int[] named = cameras.images().stream().mapToInt(Image::lens).toArray();
    for (int image = 0; image < named.length; image++) {
      lenses.set(named[image], cameras.lens(image));
    }
    return cameras.withLenses(lenses, named);
  }

  /** The unknowns of each lens, as they stand. */
  public List<FreeLens> free() {
    return free(terms);
  }

  private List<FreeLens> free(FreeLens.Terms asked) {
    return starts.stream()
        .map(lens -> FreeLens.of(lens, termsOf(lens, asked)))
        .map(this::allowed)
        .toList();
  }

  private FreeLens allowed(FreeLens lens) {
    return switch (mode) {
      case FIXED_FOCAL -> lens.withFocalHeld();
      case FIXED_DISTORTION -> lens.withDistortionHeld();
      default -> lens;
    };
  }

  private FreeLens.Terms termsOf(Lens lens, FreeLens.Terms asked) {
    if (mode == MapperOptions.Intrinsics.FIXED
        || (mode != MapperOptions.Intrinsics.REFINE && lens.source() == Lens.Source.CALIBRATION)) {
      return FreeLens.Terms.NONE;
    }
    boolean always = mode == MapperOptions.Intrinsics.REFINE || lens.source() == Lens.Source.GUESS;
    return always && asked == FreeLens.Terms.NONE ? FreeLens.Terms.MAIN : asked;
  }

  /**
   * If an adjusted bundle asks for more freedom, grants one step, and returns it ready for that.
   */
  public Optional<Bundle> widen(Bundle bundle, Objective objective, BundleAdjuster adjuster) {
    ScoreTest test = new ScoreTest(bundle, objective, adjuster);
    // If all the terms together do not matter, then neither do the main ones.
    ScoreTest.Outcome richer =
        test.of(bundle.cameras(), free(FreeLens.Terms.ALL), LensSelection::matters);
    settled = false;
    LOG.debug("more terms of the lenses: {}", richer);
    if (matters(richer)) {
      boolean mainIsNew = !free(FreeLens.Terms.MAIN).equals(free());
      terms = mainIsNew ? FreeLens.Terms.MAIN : FreeLens.Terms.ALL;
      return Optional.of(bundle);
    }
    CameraSet apart = perCamera(bundle.cameras());
    if (!Arrays.equals(apart.lensOf(), bundle.cameras().lensOf())
        && test.of(apart, free(FreeLens.Terms.MAIN), outcome -> outcome.share() > PER_CAMERA_GAIN)
                .share()
            > PER_CAMERA_GAIN) {
      terms = FreeLens.Terms.MAIN;
      return Optional.of(bundle.withCameras(apart));
    }
    settled =
        richer.displacement() <= MATERIAL_DISPLACEMENT
            && Arrays.equals(apart.lensOf(), bundle.cameras().lensOf());
    return Optional.empty();
  }

  /** Whether the last test saw clearly that no more matters, so that more matches would agree. */
  public boolean isSettled() {
    return settled;
  }

  private static boolean matters(ScoreTest.Outcome outcome) {

    return outcome.share() > MATERIAL_GAIN
        || (outcome.share() > 0 && outcome.displacement() > MATERIAL_DISPLACEMENT);
  }
}
