package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.Groups;
import dev.trisync.internal.sfm.lens.FreeLens;
import dev.trisync.internal.sfm.lens.Lenses;
import dev.trisync.sfm.Lens;
import dev.trisync.sfm.MapperOptions;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * Decides how much of each lens an adjustment frees: no more than a {@link ScoreTest} asks for, of
 * all the lenses together or of that one alone.
 *
 * <p>COLMAP gives each image its own camera by default, even if one lens took them all, and narrow
 * views cannot fix a focal length each. So lenses that start equal are shared, each for as long as
 * its own matches agree.
 */
public final class LensSelection {
  /**
   * Real matches always gain a little from more freedom, so it takes this share to part all lenses,
   * or to overrule a measured one.
   */
  private static final double CLEAR_GAIN = 0.05;

  /** No calibration is this far off in its focal length. */
  private static final double CLEAR_ZOOM = 0.03;

  /**
   * A principal point is tested only where this many images share it. In fewer, it stands in for
   * their poses' errors.
   */
  private static final int LEAST_CENTRE_IMAGES = 3;

  /**
   * It hardly differs from a rotation, so the faults of real matches move it far for less than this
   * share.
   */
  private static final double LEAST_CENTRE_GAIN = 1e-3;

  private final List<Lens> starts;
  private final MapperOptions.Intrinsics mode;
  private final MapperOptions.Freedom centreMode;

  /**
   * The lenses whose main terms were asked for one by one, and those whose distortion is held short
   * of a fold.
   */
  private final BitSet singled = new BitSet();

  private final BitSet unfolded = new BitSet();
  private final BitSet centred = new BitSet();
  private FreeLens.Terms terms = FreeLens.Terms.NONE;
  private boolean trustsMeasured;
  private boolean centresTested;
  private boolean settled;

  /** For lenses as the adjustment first meets them. */
  public LensSelection(List<Lens> starts, MapperOptions options) {
    this.starts = starts;
    mode = options.intrinsics();
    trustsMeasured = mode == MapperOptions.Intrinsics.AUTO;
    centreMode = options.principalPoint();
    centred.set(0, starts.size(), centreMode == MapperOptions.Freedom.REFINE);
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
    return parted(cameras, lens -> true);
  }

  /** The same for some lenses. The others share on, as the first of them. */
  public static CameraSet parted(CameraSet cameras, IntPredicate leaves) {
    List<Lens> lenses = new ArrayList<>(cameras.lenses());
    Map<Integer, Integer> heirs = new HashMap<>();
    int[] lensOf = new int[cameras.size()];
    for (int image = 0; image < lensOf.length; image++) {
      int named = cameras.images().get(image).lens();
      lensOf[image] =
          leaves.test(named)
              ? named
              : heirs.computeIfAbsent(cameras.lensOf()[image], unused -> named);
      lenses.set(lensOf[image], cameras.lens(image));
    }
    return cameras.withLenses(lenses, lensOf);
  }

  /** The unknowns of each lens, as they stand. */
  public List<FreeLens> free() {
    return free(terms, centred);
  }

  private List<FreeLens> free(FreeLens.Terms asked, BitSet centres) {
    return IntStream.range(0, starts.size())
        .mapToObj(
            lens -> {
              FreeLens free = FreeLens.of(starts.get(lens), termsOf(lens, asked));
              free = mode == MapperOptions.Intrinsics.FIXED_FOCAL ? free.withFocalHeld() : free;
              free = centres.get(lens) ? free.withCentre() : free;
              return mode == MapperOptions.Intrinsics.FIXED_DISTORTION || unfolded.get(lens)
                  ? free.withDistortionHeld()
                  : free;
            })
        .toList();
  }

  private boolean isHeld(int lens) {
    return mode == MapperOptions.Intrinsics.FIXED
        || (mode != MapperOptions.Intrinsics.REFINE
            && (starts.get(lens).source() == Lens.Source.CALIBRATION
                || (trustsMeasured && isMeasured(starts.get(lens)))));
  }

  /** Metadata has no distortion, so a lens that is stated with some was calibrated. */
  private static boolean isMeasured(Lens lens) {
    return lens.source() != Lens.Source.GUESS && !lens.equals(Lenses.undistorted(lens));
  }

  private void testMeasured(CameraSet cameras, Objective objective, ScoreTest test) {
    if (trustsMeasured
        && Arrays.stream(cameras.lensOf()).anyMatch(lens -> isMeasured(starts.get(lens)))) {
      trustsMeasured = false;
      ScoreTest.Outcome freed =
          test.of(cameras, objective.withLenses(free(FreeLens.Terms.ALL, testedCentres(cameras))));
      trustsMeasured =
          !(freed.share() > CLEAR_GAIN || (freed.matters() && freed.zoom() > CLEAR_ZOOM));
    }
  }

  private FreeLens.Terms termsOf(int lens, FreeLens.Terms asked) {
    boolean main =
        mode == MapperOptions.Intrinsics.REFINE
            || starts.get(lens).source() == Lens.Source.GUESS
            || singled.get(lens);
    return isHeld(lens)
        ? FreeLens.Terms.NONE
        : main && asked == FreeLens.Terms.NONE ? FreeLens.Terms.MAIN : asked;
  }

  /**
   * The lenses, by the numbers that their images name, whose focal length is one image's to find.
   */
  public BitSet open(CameraSet cameras) {
    Groups users = Groups.of(starts.size(), cameras.lensOf());
    List<FreeLens> free = free();
    BitSet open = new BitSet();
    IntStream.range(0, starts.size())
        .filter(
            lens ->
                users.size(lens) == 1
                    && mode != MapperOptions.Intrinsics.FIXED_FOCAL
                    && !isHeld(lens)
                    && free.get(lens).count() > 0)
        .forEach(open::set);
    return open;
  }

  /**
   * If an adjusted bundle asks for more freedom, grants one step, and returns it ready for that.
   *
   * @param last whether no round follows, for which single lenses could wait
   */
  public Optional<Bundle> widen(Bundle bundle, Objective objective, ScoreTest test, boolean last) {
    CameraSet cameras = bundle.cameras();
    testMeasured(cameras, objective, test);
    BitSet centres = centresTested ? centred : testedCentres(cameras);
    settled = false;
    // If all the terms together do not matter, then neither do some.
    boolean withCentres = !centres.equals(centred);
    ScoreTest.Outcome richest =
        test.of(
            cameras,
            objective.withLenses(free(FreeLens.Terms.ALL, centres)),
            withCentres ? LEAST_CENTRE_GAIN : 0);
    ScoreTest.Outcome plain =
        withCentres && richest.matters()
            ? test.of(cameras, objective.withLenses(free(FreeLens.Terms.ALL, centred)))
            : richest;
    List<FreeLens> before = free();
    if (plain.matters()) {
      terms =
          terms == FreeLens.Terms.NONE && !free(FreeLens.Terms.MAIN, centred).equals(before)
              ? FreeLens.Terms.MAIN
              : FreeLens.Terms.ALL;
    } else if (richest.matters() && richest.share() > LEAST_CENTRE_GAIN) {
      centred.or(centres);
    }
    if (!free().equals(before) || (single(plain.misfits()) && last)) {
      return Optional.of(bundle);
    }
    // A wrong principal point shows at once, or not at all.
    centresTested = true;
    CameraSet apart = perCamera(cameras);
    boolean shares = !Arrays.equals(apart.lensOf(), cameras.lensOf());
    if (shares) {
      ScoreTest.Outcome each =
          test.of(apart, objective.withLenses(free(FreeLens.Terms.MAIN, new BitSet())));
      BitSet leaving = each.misfits();
      Groups users = Groups.of(starts.size(), cameras.lensOf());
      Groups own = Groups.of(starts.size(), apart.lensOf());
      // A few strangers may be all of the gain, so they go first.
      boolean few =
          !leaving.isEmpty() && 4 * leaving.cardinality() < cameras.size() && singled.isEmpty();
      leaving.set(0, each.share() > CLEAR_GAIN && !few ? starts.size() : 0);
      if (IntStream.range(0, cameras.size())
          .anyMatch(
              image ->
                  leaving.get(apart.lensOf()[image])
                      && users.size(cameras.lensOf()[image]) > own.size(apart.lensOf()[image]))) {
        CameraSet parted = parted(cameras, leaving::get);
        inherit(cameras, parted);
        singled.or(leaving);
        return Optional.of(bundle.withCameras(parted));
      }
    }
    settled = !plain.isFar() && !shares;
    return Optional.empty();
  }

  /** What was granted to a shared lens goes on to those that it falls into. */
  private void inherit(CameraSet before, CameraSet after) {
    for (BitSet granted : List.of(singled, centred)) {
      IntStream.range(0, before.size())
          .filter(image -> granted.get(before.lensOf()[image]))
          .forEach(image -> granted.set(after.lensOf()[image]));
    }
  }

  private BitSet testedCentres(CameraSet cameras) {
    Groups users = Groups.of(starts.size(), cameras.lensOf());
    BitSet centres = (BitSet) centred.clone();
    IntStream.range(0, starts.size())
        .filter(
            lens ->
                centreMode == MapperOptions.Freedom.AUTO
                    && !isHeld(lens)
                    && users.size(lens) >= LEAST_CENTRE_IMAGES)
        .forEach(centres::set);
    return centres;
  }

  private boolean single(BitSet misfits) {
    List<FreeLens> before = free();
    singled.or(misfits);
    return !free().equals(before);
  }

  /**
   * If an estimated distortion folds its image, the bundle with that weakened. It is held from then
   * on.
   */
  public Optional<Bundle> unfold(Bundle bundle) {
    List<Lens> lenses = new ArrayList<>(bundle.cameras().lenses());
    Arrays.stream(bundle.cameras().lensOf())
        .distinct()
        .filter(
            lens ->
                !isHeld(lens)
                    && mode != MapperOptions.Intrinsics.FIXED_DISTORTION
                    && Lenses.folds(lenses.get(lens)))
        .forEach(
            lens -> {
              lenses.set(lens, Lenses.unfolded(lenses.get(lens)));
              unfolded.set(lens);
            });
    return lenses.equals(bundle.cameras().lenses())
        ? Optional.empty()
        : Optional.of(
            bundle.withCameras(bundle.cameras().withLenses(lenses, bundle.cameras().lensOf())));
  }

  /** Whether the last test saw clearly that no more matters, so that more matches would agree. */
  public boolean isSettled() {
    return settled;
  }
}
