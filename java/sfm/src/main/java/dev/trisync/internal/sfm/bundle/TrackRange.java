package dev.trisync.internal.sfm.bundle;

import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.CauchyCost;
import dev.trisync.internal.lanes.BlockKernels;
import dev.trisync.internal.lanes.Lanes;
import dev.trisync.internal.sfm.scene.Tracks;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * Some consecutive tracks of a bundle, linearized and eliminated in one pass, so that no derivative
 * is ever stored. With W as in {@link LandmarkEquations}, a link holds {@code Z = W J_landmark^T
 * J_block}. One task's at a time.
 */
final class TrackRange {
  private static final int RANK = Residual.RANK;

  /** The rows of a link: three, or with lines two times three, of which the last two are zero. */
  final int linkSize;

  final int firstLink;
  final double[] links;

  /** The images that see these tracks. */
  final int[] images;

  private final int from;
  private final int to;
  private final Tracks tracks;
  private final BundleLayout layout;
  private final CameraUnknowns unknowns;
  private final BlockKernels kernels;
  private final double[] factors;

  /** The keypoint of each observation of a point. In the images, each would miss the cache. */
  private final float[] pixels;

  /** For each observation, its image's place among the {@link #images}. */
  private final int[] placeOf;

  /**
   * For each of those, the lower triangle of {@code (r J)^T (r J)}, with so many numbers to a row.
   */
  private final double[] grams;

  private final int gramStride;
  private final int gramSize;

  /**
   * A track's weighted residuals, each followed by its derivatives by the blocks and then by the
   * landmark.
   */
  private final double[] rows;

  private final int byLandmark;
  private final int stride;

  /** The table over the images is lent with zeros throughout, and given back so. */
  TrackRange(
      Bundle bundle,
      int range,
      BundleLayout layout,
      CameraUnknowns unknowns,
      BlockKernels kernels,
      int[] table) {
    tracks = bundle.tracks();
    this.layout = layout;
    this.unknowns = unknowns;
    this.kernels = kernels;
    from = layout.firstTrack(range);
    to = layout.firstTrack(range + 1);
    linkSize = BLOCK * (tracks.isLine(to - 1) ? 6 : 3);
    firstLink = layout.linkStarts[from];
    links = new double[linkSize * (layout.linkStarts[to] - firstLink)];
    factors = new double[LandmarkEquations.SIZE * (to - from)];
    placeOf = Arrays.copyOfRange(tracks.images(), tracks.starts()[from], tracks.starts()[to]);
    images = renumber(placeOf, table);
    float[][] keypoints =
        Arrays.stream(images)
            .mapToObj(image -> bundle.cameras().images().get(image).keypoints())
            .toArray(float[][]::new);
    pixels = new float[2 * placeOf.length];
    for (int at = 0, first = tracks.starts()[from];
        first + at < tracks.starts()[Math.min(to, tracks.pointCount())];
        at++) {
      pixels[2 * at] = keypoints[placeOf[at]][2 * tracks.features()[first + at]];
      pixels[2 * at + 1] = keypoints[placeOf[at]][2 * tracks.features()[first + at] + 1];
    }
    gramStride = Lanes.padded(1 + unknowns.mostColumns());
    gramSize = gramStride * (1 + unknowns.mostColumns());
    grams = new double[gramSize * images.length];
    byLandmark = Lanes.padded(1 + BLOCK * layout.slots);
    stride = byLandmark + RANK;
    rows = new double[2 * stride * IntStream.range(from, to).map(tracks::length).max().orElse(0)];
  }

  /** Replaces each image by its place among those that it returns. */
  private static int[] renumber(int[] all, int[] table) {
    int[] distinct = new int[Math.min(all.length, table.length)];
    int count = 0;
    for (int at = 0; at < all.length; at++) {
      if (table[all[at]] == 0) {
        distinct[count++] = all[at];
        table[all[at]] = count;
      }
      all[at] = table[all[at]] - 1;
    }
    for (int at = 0; at < count; at++) {
      table[distinct[at]] = 0;
    }
    return Arrays.copyOf(distinct, count);
  }

  private boolean observe(
      Viewpoint[] views,
      double[] landmarks,
      int track,
      int at,
      Residual.Derivatives wanted,
      Residual out) {
    Viewpoint view = views[tracks.images()[at]];
    return tracks.isLine(track)
        ? view.observe(landmarks, Bundle.STRIDE * track, true, tracks.features()[at], wanted, out)
        : InverseDepth.observe(
            landmarks,
            Bundle.STRIDE * track,
            view,
            pixels,
            at - tracks.starts()[from],
            wanted,
            out);
  }

  double cost(Viewpoint[] views, double[] landmarks) {
    CauchyCost cost = new CauchyCost(unknowns.objective.scale());
    Residual residual = new Residual();
    for (int track = from; track < to; track++) {
      for (int at = tracks.starts()[track]; at < tracks.starts()[track + 1]; at++) {
        boolean seen = observe(views, landmarks, track, at, Residual.Derivatives.NONE, residual);
        cost.add(seen ? residual.square() : Double.NaN);
      }
    }
    return cost.sum();
  }

  /** Linearizes the tracks, and factors each one's landmark under some damping. */
  void eliminate(
      Viewpoint[] views, CameraUnknowns.Chain[] chains, double[] landmarks, double damping) {
    Arrays.fill(grams, 0);
    Arrays.fill(links, 0);
    CauchyCost cost = new CauchyCost(unknowns.objective.scale());
    Residual residual = new Residual();
    LandmarkEquations own = new LandmarkEquations();
    double[] whitened = new double[2 * RANK];
    for (int track = from; track < to; track++) {
      own.clear();
      for (int at = tracks.starts()[track], row = 0;
          at < tracks.starts()[track + 1];
          at++, row += 2 * stride) {
        CameraUnknowns.Chain chain = chains[tracks.images()[at]];
        if (observe(views, landmarks, track, at, chain.wanted(), residual)) {
          double weight = 1 / cost.add(residual.square());
          own.add(residual, weight);
          store(residual, Math.sqrt(weight), chain, row);
          kernels.addGram(
              rows,
              row,
              row + stride,
              1 + chain.width(),
              grams,
              gramSize * placeOf[at - tracks.starts()[from]],
              gramStride);
        } else {
          Arrays.fill(rows, row, row + 2 * stride, 0);
        }
      }
      own.factor(damping, factors, LandmarkEquations.SIZE * (track - from));
      couple(track, whitened);
    }
  }

  private void store(Residual residual, double root, CameraUnknowns.Chain chain, int first) {
    for (int half = 0, row = first; half < 2; half++, row += stride) {
      rows[row] = root * (half == 0 ? residual.x : residual.y);
      chain.slopes(residual, half, root, rows, row + 1);
      for (int column = 1 + chain.width(); column < 1 + unknowns.mostColumns(); column++) {
        rows[row + column] = 0;
      }
      for (int unknown = 0; unknown < RANK; unknown++) {
        rows[row + byLandmark + unknown] = root * residual.byLandmark[RANK * half + unknown];
      }
    }
  }

  private void couple(int track, double[] whitened) {
    int factor = LandmarkEquations.SIZE * (track - from);
    for (int at = tracks.starts()[track], row = 0;
        at < tracks.starts()[track + 1];
        at++, row += 2 * stride) {
      for (int half = 0, by = row + byLandmark; half < 2; half++, by += stride) {
        LandmarkEquations.whiten(
            factors,
            factor,
            rows[by],
            rows[by + 1],
            rows[by + 2],
            rows[by + 3],
            whitened,
            RANK * half);
      }
      for (int slot = 0, slopes = row + 1;
          slot < unknowns.blocks(tracks.images()[at]).length;
          slot++, slopes += BLOCK) {
        kernels.addCombinations(
            whitened,
            rank(track),
            rows,
            slopes,
            slopes + stride,
            links,
            linkSize * (layout.linkOf[layout.slots * at + slot] - firstLink));
      }
    }
  }

  int rank(int track) {
    return tracks.isLine(track) ? 4 : 3;
  }

  /**
   * Adds the products of one of the {@link #images}, as {@code J^T J} and {@code -J^T r}, to its
   * lower triangle and right side.
   */
  void addGram(int place, int width, double[] square, double[] right) {
    for (int i = 0, at = gramSize * place + gramStride; i < width; i++, at += gramStride) {
      right[i] -= grams[at];
      for (int j = 0; j <= i; j++) {
        square[right.length * i + j] += grams[at + 1 + j];
      }
    }
  }

  /** Subtracts what the landmark of a link takes from the right side of its block. */
  void reduceRightSide(int track, int link, double[] right, int at) {
    int gradient = LandmarkEquations.SIZE * (track - from) + LandmarkEquations.WHITENED;
    int z = linkSize * (link - firstLink);
    for (int i = 0; i < BLOCK; i++, z++) {
      right[at + i] -=
          links[z] * factors[gradient]
              + links[z + BLOCK] * factors[gradient + 1]
              + links[z + 2 * BLOCK] * factors[gradient + 2]
              + (tracks.isLine(track) ? links[z + 3 * BLOCK] * factors[gradient + 3] : 0);
    }
  }

  /** Moves the landmarks as a step of the cameras asks, and returns their part of its gain. */
  double substitute(double[] step, double[] landmarks, double[] moved) {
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
  }

  private double solve(int track, double[] step, double[] own) {
    int factor = LandmarkEquations.SIZE * (track - from);
    double gain = 0;
    own[RANK - 1] = 0;
    for (int row = 0; row < rank(track); row++) {
      double gradient = factors[factor + LandmarkEquations.WHITENED + row];
      double rest = gradient;
      for (int link = layout.linkStarts[track]; link < layout.linkStarts[track + 1]; link++) {
        rest -=
            dot(
                links,
                linkSize * (link - firstLink) + BLOCK * row,
                step,
                BLOCK * layout.blockOfLink[link]);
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
