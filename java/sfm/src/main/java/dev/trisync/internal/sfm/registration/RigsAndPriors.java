package dev.trisync.internal.sfm.registration;

import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Similarity;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.bundle.Objective;
import dev.trisync.internal.sfm.bundle.ScoreTest;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PlacedRigs;
import dev.trisync.internal.sfm.scene.PositionPrior;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.internal.verdict.Finding;
import dev.trisync.sfm.MapperOptions;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The rigs and the priors of one component, as an adjustment meets them. */
public final class RigsAndPriors {
  /** Rigs that raise the error of a pixel this many times are not as they are stated. */
  private static final double MOST_STRAIN = 2;

  private final Input.Matches scene;
  private final RigFrames rigFrames;
  private final @Nullable Georeference georeference;
  private final long seed;
  private final List<Finding> findings = new ArrayList<>();
  private final MapperOptions.Freedom sensorMode;
  private boolean sensorsFreed;
  private boolean measured;
  private boolean aligned;
  private boolean inFrames;
  private double freeNoise = Double.NaN;

  public RigsAndPriors(Input.Matches scene, MapperOptions options) {
    this.scene = scene;
    rigFrames = new RigFrames(scene);
    georeference =
        options.priors() && !scene.priors().positions().isEmpty()
            ? new Georeference(scene.images(), scene.priors())
            : null;
    seed = options.sync().seed();
    sensorMode = options.sensors();
    sensorsFreed = sensorMode == MapperOptions.Freedom.REFINE;
  }

  public boolean isEmpty() {
    return rigFrames.isEmpty() && georeference == null;
  }

  /** The cameras of a bundle whose images moved alone, in metres if they can be, and in frames. */
  public CameraSet apply(Bundle free, ViewGraph<?> agreeing) {
    Optional<Similarity> alignment =
        georeference == null ? Optional.empty() : georeference.alignment(free.cameras(), seed);
    aligned = alignment.isPresent();
    if (georeference != null) {
      findings.addAll(georeference.faults());
    }
    RigFrames.Units units = rigFrames.units(free);
    Similarity toMetres =
        alignment.orElseGet(() -> new Similarity(rigScale(free, units), Mat3.IDENTITY, Vec3.ZERO));
    measured = units.isMeasured();
    CameraSet even =
        !aligned && measured
            ? LocalScale.evened(
                free.cameras(), agreeing, units.perMetre(), rigFrames.localUnits(free, agreeing))
            : free.cameras();
    CameraSet moved =
        even.withPoses(even.frames().stream().map(toMetres::apply).toList(), List.of());
    inFrames = !rigFrames.isEmpty();
    freeNoise = free.noise(Workers.SERIAL);
    // Under rough poses, the tracks that could mend them would not pass the gate.
    boolean rough =
        inFrames
            && sensorMode != MapperOptions.Freedom.FIXED
            && rigFrames.isRough(free, PairAgreement.WIDE_GATE / 2);
    sensorsFreed |= rough;
    return inFrames ? rigFrames.inFrames(free.withCameras(moved), !rough) : moved;
  }

  private double rigScale(Bundle free, RigFrames.Units units) {
    if (!(rigFrames.size() > 0)) {
      return 1;
    }
    if (!units.isMeasured()) {
      findings.add(
          Finding.Kind.RIG
              .doubt(
                  List.of(),
                  "The images do not measure the rig's baselines, so the scale may be far from metres")
              .asRemark(""));
    }
    return units.isMeasured() ? 1 / units.perMetre() : rigFrames.harmlessScale(free);
  }

  public Set<Integer> freeSensors() {
    return inFrames ? rigFrames.freeSensors(sensorsFreed) : Set.of();
  }

  /** Frees the stated sensors, and says so, if an adjusted bundle asks for that. */
  public boolean widen(CameraSet cameras, Objective objective, ScoreTest test) {
    if (!inFrames || sensorsFreed || sensorMode == MapperOptions.Freedom.FIXED) {
      return false;
    }
    sensorsFreed =
        test.of(cameras, objective.withFreeSensors(rigFrames.freeSensors(true))).matters();
    return sensorsFreed;
  }

  /** Freed sensors leave the scale open, so their stated baselines set it again. */
  public CameraSet inMetres(CameraSet cameras) {
    return inFrames && sensorsFreed && measured && !aligned ? rigFrames.rescaled(cameras) : cameras;
  }

  public Map<Integer, PositionPrior> positions(CameraSet cameras) {
    return aligned && georeference != null ? georeference.weighed(cameras) : Map.of();
  }

  /** With the roll that the priors leave open settled. */
  CameraSet levelled(CameraSet cameras) {
    return aligned && georeference != null ? georeference.levelled(cameras) : cameras;
  }

  WorldFrame.Fixed fixed() {
    return aligned
        ? WorldFrame.Fixed.ALL
        : inFrames && rigFrames.size() > 0 ? WorldFrame.Fixed.SCALE : WorldFrame.Fixed.NOTHING;
  }

  /** The geodetic origin of the priors' frame, or else of the given poses'. */
  public List<Double> origin() {
    return aligned || (georeference == null && !scene.priors().poses().isEmpty())
        ? scene.priors().origin()
        : List.of();
  }

  /** On the cameras in the end, which fit their pixels with some deviation. */
  public List<Finding> findings(CameraSet cameras, double noise) {
    List<Finding> all = new ArrayList<>(findings);
    if (aligned && georeference != null) {
      all.addAll(georeference.findings(cameras));
    }
    if (inFrames && noise > MOST_STRAIN * freeNoise) {
      all.add(
          Finding.Kind.RIG.doubt(
              List.of(),
              "Holding the images of each frame together raises their error from %.2g to %.2g pixels",
              freeNoise,
              noise));
    }
    List<Integer> alone =
        IntStream.range(0, cameras.size())
            .filter(image -> cameras.isPlaced(image) && rigFrames.isLeftOut(cameras, image))
            .boxed()
            .toList();
    if (!alone.isEmpty()) {
      all.add(
          Finding.Kind.RIG
              .doubt(
                  alone,
                  "Some images are placed alone, as no frame shows where their sensor is in its rig")
              .asRemark(""));
    }
    return all;
  }

  /** The rigs and frames of the images that a model keeps. */
  public PlacedRigs rigs(Input.Matches whole, CameraSet cameras, IntPredicate kept) {
    return scene.rigs().frames().isEmpty()
        ? PlacedRigs.NONE
        : new PlacedRigsBuilder(whole, scene, rigFrames, cameras).build(kept);
  }
}
