package dev.trisync.internal.sfm.bundle;

import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.Cuts;
import dev.trisync.internal.Groups;
import dev.trisync.internal.Workers;
import dev.trisync.internal.lanes.BlockKernels;
import dev.trisync.internal.pattern.Stripe;
import dev.trisync.internal.solver.NormalEquations;
import java.util.Arrays;
import java.util.List;

/**
 * Sums the cameras' normal equations from some {@link TrackRange}s, and takes the landmarks out.
 *
 * <p>The matrix loses {@code Z^T Z'} for every two links of a landmark. A task owns a stripe of
 * rows of a few megabytes, and meets the tracks in their order. So no sum depends on the stripes.
 */
final class SchurComplement {
  private static final double STRIPE_BLOCKS = 8000;
  private static final int STRIPES_PER_THREAD = 4;

  private final BundleLayout layout;
  private final CameraUnknowns unknowns;
  private final TrackRange[] ranges;
  private final BlockKernels kernels;
  private final Workers workers;
  private final List<Stripe> stripes;
  private final Groups linksByStripe;

  /**
   * The ranges' images in turn are cells. These are the first of each range, and the range of each.
   */
  private final int[] firstCells;

  private final int[] rangeOfCell;
  private final Groups cellsByImage;

  SchurComplement(
      int images,
      BundleLayout layout,
      CameraUnknowns unknowns,
      TrackRange[] ranges,
      BlockKernels kernels,
      Workers workers) {
    this.layout = layout;
    this.unknowns = unknowns;
    this.ranges = ranges;
    this.kernels = kernels;
    this.workers = workers;
    double share =
        STRIPES_PER_THREAD * workers.threads() / (double) Arrays.stream(layout.products).sum();
    Groups rows = layout.pattern.rows();
    stripes =
        Stripe.of(
            layout.pattern,
            Cuts.of(
                unknowns.blockCount(),
                row ->
                    Math.max(
                        share * (double) layout.products[row], rows.size(row) / STRIPE_BLOCKS)),
            workers);
    int[] stripeOfLink = new int[layout.blockOfLink.length];
    workers.forEach(
        stripes.size(),
        stripe -> {
          Groups byBlock = layout.linksByBlock;
          for (int at = byBlock.starts()[stripes.get(stripe).from()];
              at < byBlock.starts()[stripes.get(stripe).to()];
              at++) {
            stripeOfLink[byBlock.items()[at]] = stripe;
          }
        });
    linksByStripe = Groups.of(stripes.size(), stripeOfLink, workers);
    firstCells = new int[ranges.length + 1];
    for (int range = 0; range < ranges.length; range++) {
      firstCells[range + 1] = firstCells[range] + ranges[range].images.length;
    }
    rangeOfCell = new int[firstCells[ranges.length]];
    int[] imageOfCell = new int[rangeOfCell.length];
    for (int range = 0; range < ranges.length; range++) {
      Arrays.fill(rangeOfCell, firstCells[range], firstCells[range + 1], range);
      System.arraycopy(
          ranges[range].images, 0, imageOfCell, firstCells[range], ranges[range].images.length);
    }
    cellsByImage = Groups.of(images, imageOfCell, workers);
  }

  /** Adds {@code J^T J} and {@code -J^T r} of the cameras alone. */
  void addGrams(CameraUnknowns.Chain[] chains, NormalEquations equations) {
    double[][] squares = new double[chains.length][];
    double[][] rights = new double[chains.length][];
    workers.forEachInChunks(
        chains.length,
        image -> {
          int side = BLOCK * unknowns.blocks(image).length;
          squares[image] = new double[side * side];
          rights[image] = new double[side];
          for (int cell : cellsByImage.of(image)) {
            ranges[rangeOfCell[cell]].addGram(
                cell - firstCells[rangeOfCell[cell]],
                chains[image].width(),
                squares[image],
                rights[image]);
          }
          for (int i = 0; i < side; i++) {
            for (int j = 0; j < i; j++) {
              squares[image][side * j + i] = squares[image][side * i + j];
            }
          }
        });
    for (int image = 0; image < chains.length; image++) {
      equations.add(unknowns.blocks(image), squares[image], rights[image]);
    }
  }

  /** Takes the eliminated landmarks out of the cameras' own equations. */
  void reduce(NormalEquations equations) {
    workers.forEachWith(
        stripes.size(), Reduction::new, (own, stripe) -> own.reduce(stripe, equations));
  }

  /** The tables of one thread. */
  private final class Reduction {
    private final int[] placeOf = new int[unknowns.blockCount()];
    private final int[] keys = new int[unknowns.blockCount()];

    /** For each row of the stripe, where the block of each of its places starts. */
    private int[][] offsets = {};

    void reduce(int number, NormalEquations equations) {
      Stripe stripe = stripes.get(number);
      index(stripe);
      for (int at = linksByStripe.starts()[number], known = 0;
          at < linksByStripe.starts()[number + 1];
          at++) {

        int link = linksByStripe.items()[at];
        int track = layout.trackOfLink[link];
        int first = layout.linkStarts[track];
        for (known = Math.max(known, first); known <= link; known++) {
          keys[known - first] = placeOf[layout.blockOfLink[known]];
        }
        TrackRange range = ranges[track / layout.rangeSize];
        int block = layout.blockOfLink[link];
        for (int row = 0; row < range.rank(track); row += 3) {
          kernels.subtractProducts(
              range.links,
              range.linkSize * (link - range.firstLink) + BLOCK * row,
              range.linkSize * (first - range.firstLink) + BLOCK * row,
              range.linkSize,
              keys,
              link - first + 1,
              offsets[block - stripe.from()],
              equations.row(block));
        }
        range.reduceRightSide(track, link, equations.rightSide, BLOCK * block);
      }
    }

    private void index(Stripe stripe) {
      int rows = stripe.to() - stripe.from();
      int places = stripe.columns().length;
      if (offsets.length < rows || offsets[0].length < places) {
        offsets =
            new int[Math.max(rows, offsets.length)]
                [Math.max(places, offsets.length == 0 ? 0 : offsets[0].length)];
      }
      for (int place = 0; place < places; place++) {
        placeOf[stripe.columns()[place]] = place;
      }
      Groups pattern = layout.pattern.rows();
      for (int row = 0, at = 0; row < rows; row++) {
        for (int block = 0; block < pattern.size(stripe.from() + row); block++) {
          offsets[row][stripe.places()[at++]] = BLOCK * BLOCK * block;
        }
      }
    }
  }
}
