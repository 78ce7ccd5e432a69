package dev.trisync.sfm;

import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.Projection;
import dev.trisync.Start;
import dev.trisync.SyncOptions;
import dev.trisync.internal.sfm.scene.Input;
import java.io.Serializable;
import java.nio.file.Path;
import java.util.Collections;
import java.util.EnumSet;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** How a scene is solved. Immutable: each {@code with} method returns a changed copy. */
public final class MapperOptions implements Serializable {
  private static final long serialVersionUID = 1;

  /** What follows Algorithm 2 and the metric upgrade. */
  public enum Refine {
    /** The most that the input allows, or nothing if {@link SyncOptions#refinement()} is off. */
    AUTO,
    /** Bundle adjustment, which needs matches. */
    BUNDLE,
    /** The fit of the cameras to the triplets. */
    TRIPLETS,
    /** Nothing. */
    NONE
  }

  /** Which lenses are estimated. */
  public enum Intrinsics {
    /**
     * A stated lens is a start: it is kept where the matches agree with it, and refined where they
     * do not. One from a {@link Lens.Source#CALIBRATION} is held.
     */
    AUTO,
    /** Every lens is held as it is stated. */
    FIXED,
    /** Every lens is refined. */
    REFINE,
    /** As {@link #AUTO}, but focal lengths are held. */
    FIXED_FOCAL,
    /** As {@link #AUTO}, but the distortion is held. */
    FIXED_DISTORTION
  }

  /** Whether something that the input states is estimated. */
  public enum Freedom {
    /** Only where the matches disagree with it. */
    AUTO,
    /** Never. */
    FIXED,
    /** Always. */
    REFINE
  }

  /** The world of a result. Priors and {@link #from()} overrule it, and a rig keeps its metres. */
  public enum Frame {
    /** Around the origin, with a radius of about 1. */
    UNIT,
    /** Centred and scaled as COLMAP's mappers leave a model. */
    COLMAP,
    /** The same, with z up: from gravity priors, or else from how the cameras were held. */
    UPRIGHT
  }

  /** A further file on the largest model. */
  public enum Export {
    /** Its points, as points.ply. */
    PLY,
    /** Its cameras, as nerfstudio's transforms.json, with the points.ply that this names. */
    NERFSTUDIO
  }

  private static final class Values implements Cloneable, Serializable {
    private static final long serialVersionUID = 1;

    SyncOptions sync = SyncOptions.defaults();
    boolean paper;
    boolean projectionByInput;
    Refine refine = Refine.AUTO;
    Intrinsics intrinsics = Intrinsics.AUTO;
    boolean priors;

    /** This, and each that follows, is null unless it was set, as in what release 2 stored. */
    @Nullable Frame frame;

    @Nullable String priorsFile;
    double @Nullable [] priorDeviations;
    @Nullable String from;
    @Nullable Boolean holdPoses;
    @Nullable String imageList;
    @Nullable EnumSet<Export> export;
    @Nullable Double minTriangulationAngle;
    @Nullable Double maxReprojectionError;
    @Nullable Freedom principalPoint;

    @Nullable Freedom sensors;

    @Nullable String images;
    double minObserved;
    int tripletsPerCamera;

    Values copy() {
      try {
        return (Values) clone();
      } catch (CloneNotSupportedException e) {
        throw new AssertionError(e);
      }
    }
  }

  private final Values values;

  private MapperOptions(Values values) {
    this.values = values;
  }

  /** The options that serve every scene. */
  public static MapperOptions defaults() {
    return new MapperOptions(new Values());
  }

  /**
   * The pipeline as the paper has it: its triplets, a random start and no refinement. Until another
   * is set, the projection is the paper's for the input: HOrSTE for matches, otherwise HOSVD-HT.
   */
  public static MapperOptions paper() {
    return defaults()
        .withSync(SyncOptions.defaults().withStart(Start.RANDOM).withIterations(300))
        .withProjection(Projection.HOSVD_HT)
        .withRefine(Refine.NONE)
        .with(v -> v.paper = true)
        .with(v -> v.projectionByInput = true);
  }

  private MapperOptions with(Consumer<Values> change) {
    Values changed = values.copy();
    change.accept(changed);
    return new MapperOptions(changed);
  }

  /** The options with all that depends on the input settled. */
  MapperOptions settledFor(Scene scene) {
    return values.projectionByInput && scene instanceof Input.Matches
        ? withProjection(Projection.HORSTE)
        : this;
  }

  /** Whether these options come from {@link #paper()}. */
  public boolean isPaper() {
    return values.paper;
  }

  /** The options of Algorithm 2, and the seed, the precision and the timeout of the whole job. */
  public SyncOptions sync() {
    return values.sync;
  }

  /** Sets {@link #sync()}. */
  public MapperOptions withSync(SyncOptions sync) {
    return with(
        v -> {
          v.projectionByInput &= sync.projection() == v.sync.projection();
          v.sync = sync;
        });
  }

  /** Sets the projection of {@link #sync()}, for every kind of input. */
  public MapperOptions withProjection(Projection projection) {
    return withSync(sync().withProjection(projection)).with(v -> v.projectionByInput = false);
  }

  /** What follows Algorithm 2. */
  public Refine refine() {
    return values.refine;
  }

  /** Sets {@link #refine()}. */
  public MapperOptions withRefine(Refine refine) {
    return with(v -> v.refine = Objects.requireNonNull(refine));
  }

  /** Which lenses are estimated. */
  public Intrinsics intrinsics() {
    return values.intrinsics;
  }

  /** Sets {@link #intrinsics()}. */
  public MapperOptions withIntrinsics(Intrinsics intrinsics) {
    return with(v -> v.intrinsics = Objects.requireNonNull(intrinsics));
  }

  /**
   * Whether principal points are estimated. Under {@code AUTO}, that of a lens which {@link
   * #intrinsics()} holds is not.
   */
  public Freedom principalPoint() {
    return Objects.requireNonNullElse(values.principalPoint, Freedom.AUTO);
  }

  /** Sets {@link #principalPoint()}. */
  public MapperOptions withPrincipalPoint(Freedom freedom) {
    return with(v -> v.principalPoint = Objects.requireNonNull(freedom));
  }

  /**
   * Whether the stated poses of a rig's sensors are estimated. Their baselines give the scale
   * either way.
   */
  public Freedom sensors() {
    return Objects.requireNonNullElse(values.sensors, Freedom.AUTO);
  }

  /** Sets {@link #sensors()}. */
  public MapperOptions withSensors(Freedom freedom) {
    return with(v -> v.sensors = Objects.requireNonNull(freedom));
  }

  /**
   * Whether the priors on positions are used. A model is then in their frame and in metres. For
   * WGS84 that is east, north and up from {@link Model#origin()}. Gravity priors alone make it
   * upright.
   */
  public boolean priors() {
    return values.priors || values.priorsFile != null;
  }

  /** Sets {@link #priors()}. */
  public MapperOptions withPriors(boolean priors) {
    return with(v -> v.priors = priors);
  }

  /** The folder whose photos colour the points. Each lies there under the name of its image. */
  public Optional<Path> images() {
    return Optional.ofNullable(values.images).map(Path::of);
  }

  /** Sets {@link #images()}. A photo that cannot be read gives a warning, and no doubt. */
  public MapperOptions withImages(Path folder) {
    return with(v -> v.images = folder.toString());
  }

  /** Keeps only cameras that each have this share of their blocks observed. Zero keeps all. */
  public double minObserved() {
    return values.minObserved;
  }

  /** Sets {@link #minObserved()}. */
  public MapperOptions withMinObserved(double share) {
    checkInput(share >= 0 && share <= 1, "`minObserved` must be in [0, 1], but is %s", share);
    return with(v -> v.minObserved = share);
  }

  /** The budget of triplets to estimate. Zero is the default for the kind of input. */
  public int tripletsPerCamera() {
    return values.tripletsPerCamera;
  }

  /** Sets {@link #tripletsPerCamera()}. */
  public MapperOptions withTripletsPerCamera(int budget) {
    checkInput(budget >= 0, "`tripletsPerCamera` must not be negative, but is %d", budget);
    return with(v -> v.tripletsPerCamera = budget);
  }

  /**
   * Positions by image name, in place of the input's: ODM's geo.txt, or a table from exiftool or a
   * drone. It implies {@link #priors()}.
   */
  public Optional<Path> priorsFile() {
    return Optional.ofNullable(values.priorsFile).map(Path::of);
  }

  /** Sets {@link #priorsFile()}. */
  public MapperOptions withPriorsFile(Path path) {
    return with(v -> v.priorsFile = path.toString());
  }

  /**
   * The deviations of every position along the three axes, in metres, in place of those that are
   * stated.
   */
  public Optional<double[]> priorDeviations() {
    return Optional.ofNullable(values.priorDeviations).map(double[]::clone);
  }

  /** Sets {@link #priorDeviations()}. */
  public MapperOptions withPriorDeviations(double x, double y, double z) {
    checkInput(
        x > 0 && y > 0 && z > 0 && Double.isFinite(x + y + z),
        "the deviations of the priors must be positive, but are %s, %s and %s",
        x,
        y,
        z);
    return with(v -> v.priorDeviations = new double[] {x, y, z});
  }

  /** The world of the result. */
  public Frame frame() {
    return Objects.requireNonNullElse(values.frame, Frame.UNIT);
  }

  /** Sets {@link #frame()}. */
  public MapperOptions withFrame(Frame frame) {
    return with(v -> v.frame = Objects.requireNonNull(frame));
  }

  /**
   * Cameras to start from, paired with the images by name: a COLMAP model, a result folder or a
   * poses file. There is then one model, in their frame, to which the other images are added.
   */
  public Optional<Path> from() {
    return Optional.ofNullable(values.from).map(Path::of);
  }

  /** Sets {@link #from()}. */
  public MapperOptions withFrom(Path path) {
    return with(v -> v.from = path.toString());
  }

  /**
   * Whether the poses of {@link #from()} stay as they are. So do its lenses, unless {@link
   * #intrinsics()} is {@code REFINE}.
   */
  public boolean holdPoses() {
    return Objects.requireNonNullElse(values.holdPoses, false);
  }

  /** Sets {@link #holdPoses()}. */
  public MapperOptions withHoldPoses(boolean hold) {
    return with(v -> v.holdPoses = hold);
  }

  /**
   * The only images to solve, beside those of {@link #from()}: a file with a name on each line, or
   * a model.
   */
  public Optional<Path> imageList() {
    return Optional.ofNullable(values.imageList).map(Path::of);
  }

  /** Sets {@link #imageList()}. */
  public MapperOptions withImageList(Path path) {
    return with(v -> v.imageList = path.toString());
  }

  /** The further files that are written. */
  public Set<Export> export() {
    return values.export == null ? Set.of() : Collections.unmodifiableSet(values.export);
  }

  /** Sets {@link #export()}. */
  public MapperOptions withExport(Export... files) {
    EnumSet<Export> set = EnumSet.noneOf(Export.class);
    Collections.addAll(set, files);
    return with(v -> v.export = set);
  }

  /** A point is kept if two of its rays meet at this many degrees. The default is COLMAP's 1.5. */
  public double minTriangulationAngle() {
    return Objects.requireNonNullElse(values.minTriangulationAngle, 1.5);
  }

  /** Sets {@link #minTriangulationAngle()}. */
  public MapperOptions withMinTriangulationAngle(double degrees) {
    checkInput(
        degrees >= 0 && degrees <= 90,
        "`minTriangulationAngle` must be in [0, 90], but is %s",
        degrees);
    return with(v -> v.minTriangulationAngle = degrees);
  }

  /** An observation is kept up to this error, in the input's pixels. The default is COLMAP's 4. */
  public double maxReprojectionError() {
    return Objects.requireNonNullElse(values.maxReprojectionError, 4.0);
  }

  /** Sets {@link #maxReprojectionError()}. */
  public MapperOptions withMaxReprojectionError(double pixels) {
    checkInput(
        pixels > 0 && Double.isFinite(pixels),
        "`maxReprojectionError` must be positive, but is %s",
        pixels);
    return with(v -> v.maxReprojectionError = pixels);
  }
}
