package dev.trisync.internal.sfm.bundle;

import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.Groups;
import dev.trisync.internal.Workers;
import dev.trisync.internal.lanes.LaneKernels;
import dev.trisync.internal.sfm.scene.Tracks;
import dev.trisync.internal.solver.NormalEquations;
import java.util.Arrays;

/**
 * Eliminates the landmarks from the normal equations, and finds their steps again.
 *
 * <p>With W as in {@link LandmarkEquations}, a link holds {@code Z = W J_landmark^T J_block}. The
 * reduced matrix loses {@code Z^T Z'} for every two links of a landmark. A task owns whole rows of
 * it, so no sum depends on the threads.
 */
final class SchurComplement {
  private static final int RANK = Residual.RANK;
  private static final int ROW_PARTS = 256;

  private final Tracks tracks;
  private final BundleLayout layout;
  private final CameraUnknowns unknowns;
  private final Linearization linearization;
  private final LaneKernels kernels;
  private final Workers workers;

  /** The rows of a link: three, or with lines two times three, of which the last two are zero. */
  private final int linkSize;

  private final double[] links;
  private final double[] factors;

  SchurComplement(
      Tracks tracks,
      BundleLayout layout,
      CameraUnknowns unknowns,
      Linearization linearization,
      LaneKernels kernels,
      Workers workers) {
    this.tracks = tracks;
    this.layout = layout;
    this.unknowns = unknowns;
    this.linearization = linearization;
    this.kernels = kernels;
    this.workers = workers;
    linkSize = BLOCK * (tracks.pointCount() < tracks.count() ? 6 : 3);
    links = new double[Math.multiplyExact(linkSize, layout.blockOfLink.length)];
    factors = new double[LandmarkEquations.SIZE * tracks.count()];
  }

  /** Takes the damped landmarks out of the cameras' own equations. */
  void reduce(double damping, NormalEquations equations) {
    workers.forEachRange(
        tracks.count(),
        (from, to) -> {
          LandmarkEquations own = new LandmarkEquations();
          double[] whitened = new double[2 * RANK];
          for (int track = from; track < to; track++) {
            factor(track, damping, own);
            couple(track, whitened);
          }
        });
    int blocks = unknowns.blockCount();
    int parts = Math.min(ROW_PARTS, blocks);
    workers.forEach(
        parts,
        part -> {
          int[] offsets = new int[blocks];
          for (int block = (int) ((long) blocks * part / parts);
              block < blocks * (part + 1L) / parts;
              block++) {
            equations.offsetsOfRow(block, offsets);
            reduceRow(block, offsets, equations);
          }
        });
  }

  /** Where an observation's numbers start among its image's. */
  private int place(int observation) {
    return 2
        * linearization.stride
        * (layout.rowOf[observation] - layout.byImage.starts()[tracks.images()[observation]]);
  }

  private void factor(int track, double damping, LandmarkEquations own) {
    own.clear();
    for (int observation = tracks.starts()[track];
        observation < tracks.starts()[track + 1];
        observation++) {
      float[] rows = linearization.rows[tracks.images()[observation]];
      int at = place(observation);
      own.add(rows[at + 1], rows[at + 2], rows[at + 3], rows[at + 4], rows[at], 1);
      at += linearization.stride;
      own.add(rows[at + 1], rows[at + 2], rows[at + 3], rows[at + 4], rows[at], 1);
    }
    own.factor(damping, factors, LandmarkEquations.SIZE * track);
  }

  private void couple(int track, double[] whitened) {
    Arrays.fill(
        links, linkSize * layout.linkStarts[track], linkSize * layout.linkStarts[track + 1], 0);
    for (int observation = tracks.starts()[track];
        observation < tracks.starts()[track + 1];
        observation++) {
      int image = tracks.images()[observation];
      float[] rows = linearization.rows[image];
      int first = place(observation);
      for (int half = 0, at = first; half < 2; half++, at += linearization.stride) {
        LandmarkEquations.whiten(
            factors,
            LandmarkEquations.SIZE * track,
            rows[at + 1],
            rows[at + 2],
            rows[at + 3],
            rows[at + 4],
            whitened,
            RANK * half);
      }
      for (int slot = 0; slot < unknowns.blocks(image).length; slot++) {
        addToLink(
            linkSize * layout.linkOf[layout.slots * observation + slot],
            whitened,
            rows,
            first + Linearization.BY_BLOCKS + BLOCK * slot,
            tracks.isLine(track));
      }
    }
  }

  private void addToLink(int link, double[] whitened, float[] rows, int slopes, boolean line) {
    for (int i = 0; i < BLOCK; i++) {
      double upper = rows[slopes + i];
      double lower = rows[slopes + linearization.stride + i];
      links[link + i] += whitened[0] * upper + whitened[RANK] * lower;
      links[link + BLOCK + i] += whitened[1] * upper + whitened[RANK + 1] * lower;
      links[link + 2 * BLOCK + i] += whitened[2] * upper + whitened[RANK + 2] * lower;
      if (line) {
        links[link + 3 * BLOCK + i] += whitened[3] * upper + whitened[RANK + 3] * lower;
      }
    }
  }

  private void reduceRow(int block, int[] offsets, NormalEquations equations) {
    Groups byBlock = layout.linksByBlock;
    double[] rightSide = new double[BLOCK];
    for (int at = byBlock.starts()[block]; at < byBlock.starts()[block + 1]; at++) {
      int link = byBlock.items()[at];
      int track = layout.trackOfLink[link];
      int first = layout.linkStarts[track];
      int rank = tracks.isLine(track) ? 4 : 3;
      for (int row = 0; row < rank; row += 3) {
        kernels.subtractProducts(
            links,
            linkSize * link + BLOCK * row,
            linkSize * first + BLOCK * row,
            linkSize,
            layout.blockOfLink,
            first,
            link + 1,
            offsets,
            equations.matrix);
      }
      for (int row = 0; row < rank; row++) {
        double gradient =
            factors[LandmarkEquations.SIZE * track + LandmarkEquations.WHITENED + row];
        for (int i = 0; i < BLOCK; i++) {
          rightSide[i] += links[linkSize * link + BLOCK * row + i] * gradient;
        }
      }
    }
    for (int i = 0; i < BLOCK; i++) {
      equations.rightSide[BLOCK * block + i] -= rightSide[i];
    }
  }

  /** Moves the landmarks as a step of the cameras asks, and returns their part of its gain. */
  double substitute(double[] step, double[] landmarks, double[] moved) {
    return workers.sumRanges(
        tracks.count(),
        (from, to) -> {
          double[] own = new double[RANK];
          double gain = 0;
          for (int track = from; track < to; track++) {
            gain += solve(track, step, own);
            Bundle.move(
                tracks.isLine(track),
                landmarks,
                Bundle.STRIDE * track,
                own,
                unknowns.translation(tracks.images()[tracks.starts()[track]], step),
                moved);
          }
          return gain;
        });
  }

  private double solve(int track, double[] step, double[] own) {
    int factor = LandmarkEquations.SIZE * track;
    double gain = 0;
    own[RANK - 1] = 0;
    for (int row = 0; row < (tracks.isLine(track) ? 4 : 3); row++) {
      double gradient = factors[factor + LandmarkEquations.WHITENED + row];
      double rest = gradient;
      for (int link = layout.linkStarts[track]; link < layout.linkStarts[track + 1]; link++) {
        rest -= dot(links, linkSize * link + BLOCK * row, step, BLOCK * layout.blockOfLink[link]);
      }
      own[row] = rest;
      gain += rest * gradient;
    }
    LandmarkEquations.unwhiten(factors, factor, own);
    for (int row = 0; row < RANK; row++) {
      gain += factors[factor + LandmarkEquations.DAMPING + row] * own[row] * own[row];
    }
    return gain;
  }

  private static double dot(double[] a, int i, double[] b, int j) {
    return (a[i] * b[j] + a[i + 1] * b[j + 1] + a[i + 2] * b[j + 2])
        + (a[i + 3] * b[j + 3] + a[i + 4] * b[j + 4] + a[i + 5] * b[j + 5]);
  }
}
