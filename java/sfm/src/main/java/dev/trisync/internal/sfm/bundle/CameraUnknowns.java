package dev.trisync.internal.sfm.bundle;

import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.CauchyCost;
import dev.trisync.internal.Places;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.pattern.Unknowns;
import dev.trisync.internal.sfm.lens.FreeLens;
import dev.trisync.sfm.Lens;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The unknowns of the cameras, in blocks of six: free lenses, free sensors, then frames. What many
 * images share comes first, so that its rows of the lower triangle are short.
 */
final class CameraUnknowns {
  /** The loss scale of a prior on a position, in its deviations. */
  static final double POSITION_LOSS_SCALE = 3;

  /** A step of a log focal length beyond this is no estimate, and could overflow. */
  private static final double WILDEST_STEP = 10;

  /**
   * A held pose keeps its block, in which no residual has a slope. This, in pixels to a unit, fills
   * the block's diagonal.
   */
  private static final double HELD_STIFFNESS = 1e5;

  final Objective objective;

  /** The first block of each, or -1 if it is held. */
  private final int[] lensBlocks;

  private final int[] sensorBlocks;
  private final int[] frameBlocks;

  /** For each image, its blocks: the frame, then any sensor, then any of the lens. */
  private final int[][] imageBlocks;

  private final int mostColumns;
  private int count;

  /** Only what some observation bears on is unknown. */
  CameraUnknowns(Bundle bundle, Objective objective) {
    this.objective = objective;
    CameraSet cameras = bundle.cameras();
    boolean[] sees = new boolean[cameras.size()];
    for (int image : bundle.tracks().images()) {
      sees[image] = true;
    }
    BitSet seeing = new BitSet();
    IntStream.range(0, sees.length).filter(image -> sees[image]).forEach(seeing::set);
    lensBlocks =
        number(
            cameras.lenses().size(),
            seeing,
            cameras.lensOf(),
            lens -> (objective.lenses().get(lens).count() + BLOCK - 1) / BLOCK);
    sensorBlocks =
        number(
            cameras.sensors().size(),
            seeing,
            cameras.sensorOf(),
            sensor -> objective.freeSensors().contains(sensor) ? 1 : 0);
    frameBlocks = number(cameras.frames().size(), seeing, cameras.frameOf(), frame -> 1);
    imageBlocks = new int[cameras.size()][0];
    seeing.stream().forEach(image -> imageBlocks[image] = blocksOf(cameras, image));
    mostColumns =
        seeing.stream()
            .map(
                image ->
                    lensColumn(cameras, image)
                        + objective.lenses().get(cameras.lensOf()[image]).count())
            .max()
            .orElse(0);
  }

  private int[] number(int size, BitSet seeing, int[] ownerOf, IntUnaryOperator blocks) {
    BitSet used = new BitSet();
    seeing.stream().map(image -> ownerOf[image]).filter(owner -> owner >= 0).forEach(used::set);
    int[] firsts = new int[size];
    for (int owner = 0; owner < size; owner++) {
      int own = used.get(owner) ? blocks.applyAsInt(owner) : 0;
      firsts[owner] = own > 0 ? count : -1;
      count += own;
    }
    return firsts;
  }

  private int[] blocksOf(CameraSet cameras, int image) {
    int sensor = sensorBlock(cameras, image);
    int lens = cameras.lensOf()[image];
    int[] blocks =
        new int[(sensor < 0 ? 1 : 2) + (objective.lenses().get(lens).count() + BLOCK - 1) / BLOCK];
    Arrays.setAll(
        blocks,
        at ->
            at == 0
                ? frameBlocks[cameras.frameOf()[image]]
                : sensor < 0
                    ? lensBlocks[lens] + at - 1
                    : at == 1 ? sensor : lensBlocks[lens] + at - 2);
    return blocks;
  }

  int sensorBlock(CameraSet cameras, int image) {
    return cameras.sensorOf()[image] < 0 ? -1 : sensorBlocks[cameras.sensorOf()[image]];
  }

  private int lensColumn(CameraSet cameras, int image) {
    return sensorBlock(cameras, image) < 0 ? BLOCK : 2 * BLOCK;
  }

  /** The greatest {@link Chain#width}. */
  int mostColumns() {
    return mostColumns;
  }

  int blockCount() {
    return count;
  }

  /** Empty for an image that sees nothing. */
  int[] blocks(int image) {
    return imageBlocks[image];
  }

  /** The translation of an image's frame within a step. */
  Vec3 translation(int image, double[] step) {
    return Vec3.of(step, BLOCK * imageBlocks[image][0] + 3);
  }

  int lensBlock(int lens) {
    return lensBlocks[lens];
  }

  /** What each block stands for. */
  Unknowns described(CameraSet cameras) {
    List<Pose> poses = new ArrayList<>(Collections.nCopies(count, Pose.UNKNOWN));
    int[] owners = Places.table(count, new int[0]);
    int[] users = new int[count];
    for (int image = 0; image < imageBlocks.length; image++) {
      int[] blocks = imageBlocks[image];
      if (blocks.length > 0) {
        poses.set(blocks[0], cameras.frames().get(cameras.frameOf()[image]));
        owners[blocks[0]] = blocks[0];
        for (int slot = lensColumn(cameras, image) / BLOCK; slot < blocks.length; slot++) {
          owners[blocks[slot]] = users[blocks[slot]]++ == 0 ? blocks[0] : -1;
        }
      }
    }
    return new Unknowns(poses, owners, negligibleGain());
  }

  /** A hundredth of what one unknown gains by chance. */
  double negligibleGain() {
    return 0.01 * objective.noise() * objective.noise();
  }

  /** For each image. */
  Chain[] chains(CameraSet cameras) {
    Map<Integer, FreeLens.Slopes> slopes = new HashMap<>();
    Chain[] chains = new Chain[cameras.size()];
    Arrays.setAll(
        chains,
        image ->
            new Chain(
                cameras,
                image,
                slopes.computeIfAbsent(cameras.lensOf()[image], lens -> slopes(cameras, lens))));
    return chains;
  }

  private FreeLens.Slopes slopes(CameraSet cameras, int lens) {
    return objective.lenses().get(lens).new Slopes(cameras.lenses().get(lens));
  }

  /** The cameras after a step of all the unknowns, or null if that is out of all bounds. */
  @Nullable CameraSet moved(CameraSet cameras, double[] step) {
    List<Lens> lenses = new ArrayList<>(cameras.lenses());
    for (int lens = 0; lens < lensBlocks.length; lens++) {
      int at = BLOCK * lensBlocks[lens];
      if (at >= 0) {
        FreeLens free = objective.lenses().get(lens);
        if (!(Math.abs(step[at]) < WILDEST_STEP)
            || !Arrays.stream(step, at, at + free.count()).allMatch(Double::isFinite)) {
          return null;
        }
        lenses.set(lens, free.moved(lenses.get(lens), step, at));
      }
    }
    List<Pose> frames = moved(cameras.frames(), frameBlocks, step);
    objective
        .heldImages()
        .forEach(image -> frames.set(cameras.frameOf()[image], cameras.pose(image)));
    return cameras
        .withPoses(frames, moved(cameras.sensors(), sensorBlocks, step))
        .withLenses(lenses, cameras.lensOf());
  }

  private static List<Pose> moved(List<Pose> poses, int[] blocks, double[] step) {
    List<Pose> moved = new ArrayList<>(poses);
    for (int at = 0; at < blocks.length; at++) {
      if (blocks[at] >= 0) {
        moved.set(
            at,
            poses
                .get(at)
                .moved(Vec3.of(step, BLOCK * blocks[at]), Vec3.of(step, BLOCK * blocks[at] + 3)));
      }
    }
    return moved;
  }

  /** Takes one row of a prior: its residual, and its derivatives by the unknowns of some blocks. */
  interface PriorRows {
    void accept(int[] blocks, double[] slopes, double residual);
  }

  /** Returns the cost of the priors, and hands over their weighted rows. */
  double priors(CameraSet cameras, PriorRows rows) {
    double cost = 0;
    for (int lens = 0; lens < lensBlocks.length; lens++) {
      FreeLens free = objective.lenses().get(lens);
      double[] offsets =
          lensBlocks[lens] < 0 ? new double[0] : free.offsets(cameras.lenses().get(lens));
      for (int unknown = 0; unknown < offsets.length; unknown++) {
        double[] slopes = new double[BLOCK];
        slopes[unknown % BLOCK] = objective.noise() / free.unknowns().get(unknown).deviation();
        double residual = slopes[unknown % BLOCK] * offsets[unknown];
        rows.accept(new int[] {lensBlocks[lens] + unknown / BLOCK}, slopes, residual);
        cost += residual * residual;
      }
    }
    for (int image : objective.heldImages()) {
      for (int unknown = 0; unknown < BLOCK && imageBlocks[image].length > 0; unknown++) {
        double[] slopes = new double[BLOCK];
        slopes[unknown] = HELD_STIFFNESS;
        rows.accept(new int[] {imageBlocks[image][0]}, slopes, 0);
      }
    }
    CauchyCost positions = new CauchyCost(POSITION_LOSS_SCALE * objective.noise());
    objective
        .positions()
        .forEach(
            (image, prior) -> {
              if (imageBlocks[image].length > 0) {
                Mat3 whitening = prior.whitening().times(objective.noise());
                Vec3 error = whitening.times(cameras.pose(image).centre().minus(prior.position()));
                double root = 1 / Math.sqrt(positions.add(error.dot(error)));
                Chain chain = new Chain(cameras, image);
                for (int axis = 0; axis < 3; axis++) {
                  double[] byPose = new double[BLOCK];
                  double[] slopes = new double[BLOCK * imageBlocks[image].length];
                  whitening.row(axis).times(root).copyTo(byPose, 3);
                  chain.byPoses(byPose, 0, 1, slopes, 0);
                  rows.accept(imageBlocks[image], slopes, root * error.get(axis));
                }
              }
            });
    return cost + positions.sum();
  }

  /** The chain rule from an image's own pose and lens to the unknowns of its blocks. */
  final class Chain {
    private final Mat3 rotation;
    private final boolean held;
    private final @Nullable Pose sensor;
    private final int lensColumn;
    private final int width;
    private final FreeLens.Slopes byLens;

    Chain(CameraSet cameras, int image) {
      this(cameras, image, CameraUnknowns.this.slopes(cameras, cameras.lensOf()[image]));
    }

    private Chain(CameraSet cameras, int image, FreeLens.Slopes byLens) {
      this.byLens = byLens;
      held = objective.heldImages().contains(image);
      rotation = cameras.frames().get(cameras.frameOf()[image]).rotation();
      sensor =
          cameras.sensorOf()[image] < 0 ? null : cameras.sensors().get(cameras.sensorOf()[image]);
      lensColumn = lensColumn(cameras, image);
      width = lensColumn + objective.lenses().get(cameras.lensOf()[image]).count();
    }

    Residual.Derivatives wanted() {
      return width > lensColumn ? Residual.Derivatives.LENS : Residual.Derivatives.POSE;
    }

    /** The columns that are not always zero. They come first. */
    int width() {
      return width;
    }

    /** Writes the derivatives of one row of a residual, times a factor. */
    void slopes(Residual residual, int row, double factor, double[] out, int to) {
      byPoses(residual.byPose, BLOCK * row, held ? 0 : factor, out, to);
      byLens.write(residual.pixel, row, factor, out, to + lensColumn);
    }

    private void byPoses(double[] byPose, int at, double factor, double[] out, int to) {
      for (int column = 0; column < BLOCK; column++) {
        out[to + column] = factor * byPose[at + column];
      }
      if (sensor != null) {
        Vec3 byRotation = Vec3.of(out, to);
        Vec3 byFrameTranslation = rotation.times(Vec3.of(out, to + 3));
        sensor
            .rotation()
            .transposeTimes(byRotation)
            .plus(byFrameTranslation.cross(sensor.centre()))
            .copyTo(out, to);
        if (lensColumn > BLOCK) {
          byRotation.copyTo(out, to + BLOCK);
          byFrameTranslation.copyTo(out, to + BLOCK + 3);
        }
      }
    }
  }
}
