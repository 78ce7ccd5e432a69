package dev.trisync;

import static dev.trisync.internal.Failures.checkInput;

import java.io.Serializable;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** How one problem is solved. Immutable: each {@code with} method returns a changed copy. */
public final class SyncOptions implements Serializable {
  private static final long serialVersionUID = 1;
  private static final int SMALLEST_GROUP = 8;

  private static final class Values implements Cloneable, Serializable {
    private static final long serialVersionUID = 1;

    Precision precision = Precision.F32;
    Projection projection = Projection.STREAMING;
    Start start = Start.AUTO;
    boolean refinement = true;
    boolean calibrated = true;
    int iterations = 100;
    double tolerance = 1e-3;
    long seed = 1;
    int groupSize;
    double steAlpha = 0.001;
    double steGamma = 0.5;
    @Nullable Duration timeout;

    Values copy() {
      try {
        return (Values) clone();
      } catch (CloneNotSupportedException e) {
        throw new AssertionError(e);
      }
    }
  }

  private final Values values;

  private SyncOptions(Values values) {
    this.values = values;
  }

  /** Single precision, the streaming projection, a seed, and refinement. */
  public static SyncOptions defaults() {
    return new SyncOptions(new Values());
  }

  private SyncOptions with(Consumer<Values> change) {
    Values changed = values.copy();
    change.accept(changed);
    return new SyncOptions(changed);
  }

  /** The width of bulk data. */
  public Precision precision() {
    return values.precision;
  }

  /** Sets {@link #precision()}. */
  public SyncOptions withPrecision(Precision precision) {
    return with(v -> v.precision = Objects.requireNonNull(precision));
  }

  /** The projection that Algorithm 2 iterates. */
  public Projection projection() {
    return values.projection;
  }

  /** Sets {@link #projection()}. */
  public SyncOptions withProjection(Projection projection) {
    return with(v -> v.projection = Objects.requireNonNull(projection));
  }

  /** Where Algorithm 2 starts. */
  public Start start() {
    return values.start;
  }

  /** Sets {@link #start()}. */
  public SyncOptions withStart(Start start) {
    return with(v -> v.start = Objects.requireNonNull(start));
  }

  /** Whether calibrated cameras are fitted to the triplets after Algorithm 2. */
  public boolean refinement() {
    return values.refinement;
  }

  /** Sets {@link #refinement()}. */
  public SyncOptions withRefinement(boolean refinement) {
    return with(v -> v.refinement = refinement);
  }

  /** Whether the blocks are in calibrated coordinates. If not, the cameras stay projective. */
  public boolean calibrated() {
    return values.calibrated;
  }

  /** Sets {@link #calibrated()}. */
  public SyncOptions withCalibrated(boolean calibrated) {
    return with(v -> v.calibrated = calibrated);
  }

  /** The most iterations of Algorithm 2. Zero returns its start. */
  public int iterations() {
    return values.iterations;
  }

  /** Sets {@link #iterations()}. */
  public SyncOptions withIterations(int iterations) {
    checkInput(iterations >= 0, "iterations must not be negative, but is %d", iterations);
    return with(v -> v.iterations = iterations);
  }

  /** Algorithm 2 stops at a step of this share of its residual. Zero runs every iteration. */
  public double tolerance() {
    return values.tolerance;
  }

  /** Sets {@link #tolerance()}. */
  public SyncOptions withTolerance(double tolerance) {
    checkInput(tolerance >= 0, "tolerance must be zero or more, but is %s", tolerance);
    return with(v -> v.tolerance = tolerance);
  }

  /** The seed of all random choices. One seed gives one answer on any number of threads. */
  public long seed() {
    return values.seed;
  }

  /** Sets {@link #seed()}. */
  public SyncOptions withSeed(long seed) {
    return with(v -> v.seed = seed);
  }

  /** The most cameras that Algorithm 2 takes at once, in overlapping groups. Zero is no limit. */
  public int groupSize() {
    return values.groupSize;
  }

  /** Sets {@link #groupSize()}. */
  public SyncOptions withGroupSize(int groupSize) {
    checkInput(
        groupSize == 0 || groupSize >= SMALLEST_GROUP,
        "the group size must be 0 or at least %d, but is %d",
        SMALLEST_GROUP,
        groupSize);
    return with(v -> v.groupSize = groupSize);
  }

  /** The regularization of Tyler's estimator in {@link Projection#HORSTE}. */
  public double steAlpha() {
    return values.steAlpha;
  }

  /** Sets {@link #steAlpha()}. */
  public SyncOptions withSteAlpha(double alpha) {
    checkInput(
        alpha >= 0 && Double.isFinite(alpha), "alpha must be zero or more, but is %s", alpha);
    return with(v -> v.steAlpha = alpha);
  }

  /** The factor by which {@link Projection#HORSTE} shrinks the trailing eigenvalues. */
  public double steGamma() {
    return values.steGamma;
  }

  /** Sets {@link #steGamma()}. */
  public SyncOptions withSteGamma(double gamma) {
    checkInput(gamma > 0 && gamma <= 1, "gamma must be in (0, 1], but is %s", gamma);
    return with(v -> v.steGamma = gamma);
  }

  /** How long a job may take from its submission, waiting included. Empty is no limit. */
  public Optional<Duration> timeout() {
    return Optional.ofNullable(values.timeout);
  }

  /** Sets {@link #timeout()}. */
  public SyncOptions withTimeout(Duration timeout) {
    checkInput(!timeout.isNegative(), "the timeout must not be negative, but is %s", timeout);
    return with(v -> v.timeout = timeout);
  }
}
