package dev.trisync.internal.host;

import static dev.trisync.internal.host.Slab.EPIPOLE;
import static dev.trisync.internal.host.Slab.EPIPOLE_SQUARE;
import static dev.trisync.internal.host.Slab.FORM;
import static dev.trisync.internal.host.Slab.MATRIX_SQUARE;

import dev.trisync.internal.Cuts;
import dev.trisync.internal.Places;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.ScaleSums;
import dev.trisync.internal.backend.Sweep;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.Cholesky;
import dev.trisync.internal.geometry.ProjectiveCameras;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.function.Supplier;

/** A {@link Sweep} on the host: all of it but the inner loop. */
final class HostSweep {
  /** Slabs are split into at most this many lanes, whatever the threads, to fix the sums' order. */
  private static final int MOST_LANES = 64;

  private static final int BLOCKS_PER_LANE = 4096;
  private static final int CAMERAS_PER_TASK = 256;

  record Result(double[] gradient, double[] direction, Sweep.Sums sums) {}

  private final BlockTensor blocks;
  private final Workers workers;
  private final List<int[]> neighbours;
  private final List<Lane> lanes;

  HostSweep(BlockTensor blocks, Supplier<SlabKernel> kernels, Workers workers) {
    this.blocks = blocks;

    this.workers = workers;
    neighbours = workers.map(blocks.cameraCount(), blocks::neighbours);
    int most = neighbours.stream().mapToInt(cameras -> cameras.length).max().orElse(0);
    double share = laneCount(blocks) / (double) (blocks.blockCount() + 1);
    int[] cuts = Cuts.of(blocks.cameraCount(), i -> share * blocks.slabSize(i));
    lanes =
        workers.map(
            cuts.length - 1, lane -> new Lane(cuts[lane], cuts[lane + 1], most, kernels.get()));
  }

  private static int laneCount(BlockTensor blocks) {
    return (int) Math.min(MOST_LANES, 1 + blocks.blockCount() / BLOCKS_PER_LANE);
  }

  static long bytesFor(BlockTensor blocks) {
    long everyCamera = (long) laneCount(blocks) * blocks.cameraCount();
    long reached = Math.min(everyCamera, 2 * blocks.blockCount() + blocks.cameraCount());
    return 2 * everyCamera * Integer.BYTES + reached * (28 + 2 * Slab.RECORD) * Double.BYTES;
  }

  Result run(Sweep sweep, double[] cameras) {
    workers.forEach(lanes.size(), lane -> lanes.get(lane).run(sweep, cameras));
    double[] gradient = new double[cameras.length];
    double[] direction = new double[cameras.length];
    workers.forEachRange(
        blocks.cameraCount(),
        CAMERAS_PER_TASK,
        (from, to) -> {
          double[] curvature = new double[16 * (to - from)];
          lanes.forEach(lane -> lane.addTo(from, to, gradient, curvature));
          solve(from, to, gradient, curvature, direction);
        });
    long[] histogram = new long[Sweep.BINS];
    ScaleSums scales = ScaleSums.ZERO;
    for (Lane lane : lanes) {

      Arrays.setAll(histogram, bin -> histogram[bin] + lane.slab.histogram[bin]);
      scales = scales.plus(lane.slab.scales);
    }
    return new Result(gradient, direction, new Sweep.Sums(scales, histogram));
  }

  private static void solve(
      int from, int to, double[] gradient, double[] curvature, double[] direction) {
    for (int camera = from; camera < to; camera++) {
      double[] normal =
          Arrays.copyOfRange(curvature, 16 * (camera - from), 16 * (camera - from + 1));
      double damping = Sweep.DAMPING * (normal[0] + normal[5] + normal[10] + normal[15]);
      for (int at = 0; at < 16; at += 5) {
        normal[at] += damping;
      }
      if (Cholesky.factor(normal, 4)) {
        System.arraycopy(gradient, 12 * camera, direction, 12 * camera, 12);
        for (int row = 0; row < 3; row++) {
          Cholesky.solve(normal, 4, direction, 12 * camera + 4 * row);
        }
      }
    }
  }

  /**
   * The sums, in the world's frame, of some consecutive slabs, for the cameras that those reach.
   */
  private final class Lane {
    private final int firstSlab;
    private final int endSlab;

    /** Ascending. */
    private final int[] reached;

    private final int[] placeOf;
    private final double[] gradient;

    /** The lower triangle of a 4x4 matrix for each camera. */
    private final double[] curvature;

    final Slab slab;
    private final SlabKernel kernel;

    /** The products of the rows of the frame's first three columns. */
    private final double[] frameGram = new double[16];

    private final double[] couplings = new double[4];

    Lane(int firstSlab, int endSlab, int mostNeighbours, SlabKernel kernel) {
      this.firstSlab = firstSlab;
      this.endSlab = endSlab;
      BitSet cameras = new BitSet();
      cameras.set(firstSlab, endSlab);
      for (int[] own : neighbours.subList(firstSlab, endSlab)) {
        for (int camera : own) {
          cameras.set(camera);
        }
      }
      reached = cameras.stream().toArray();
      placeOf = Places.table(blocks.cameraCount(), reached);
      gradient = new double[12 * reached.length];
      curvature = new double[16 * reached.length];
      this.kernel = kernel;
      slab = new Slab(blocks.cameraCount(), mostNeighbours);
    }

    /** Adds the sums of some cameras. Their curvature starts with the first's. */
    void addTo(int from, int to, double[] gradients, double[] curvatures) {
      int found = Arrays.binarySearch(reached, from);
      for (int place = found < 0 ? ~found : found;
          place < reached.length && reached[place] < to;
          place++) {
        for (int at = 0; at < 12; at++) {
          gradients[12 * reached[place] + at] += gradient[12 * place + at];
        }
        for (int at = 0; at < 16; at++) {
          curvatures[16 * (reached[place] - from) + at] += curvature[16 * place + at];
        }
      }
    }

    void run(Sweep sweep, double[] cameras) {
      Arrays.fill(gradient, 0);
      Arrays.fill(curvature, 0);
      Arrays.fill(slab.histogram, 0);
      slab.scales = ScaleSums.ZERO;
      for (int i = firstSlab; i < endSlab; i++) {
        double[] frame = ProjectiveCameras.canonicalFrame(ProjectiveCameras.at(cameras, i));
        slab.enter(i, neighbours.get(i), cameras, frame);
        kernel.run(sweep, blocks, slab);
        leave(i, frame);
      }
    }

    /** Turns the slab's gradients into gradients, infers the first camera's, and adds them all. */
    private void leave(int i, double[] frame) {
      double[] views = slab.views;
      double[] sums = slab.sums;
      Arrays.setAll(frameGram, at -> Slab.dot(frame, at / 4 * 4, frame, at % 4 * 4));
      double[] moment = new double[16];
      double[] own = new double[Slab.RECORD];
      for (int camera : neighbours.get(i)) {
        int at = slab.records[camera];
        for (int row = 0; row < 3; row++) {
          double epipole = views[at + EPIPOLE + row];
          sums[at + EPIPOLE + row] -= sums[at + MATRIX_SQUARE] * epipole;
          for (int column = 0; column < 3; column++) {
            double entry = views[at + 4 * column + row];
            double coupling = sums[at + FORM + column];
            sums[at + 4 * column + row] += coupling * epipole - sums[at + EPIPOLE_SQUARE] * entry;
            sums[at + EPIPOLE + row] += coupling * entry;
          }
        }
        for (int row = 0; row < 4; row++) {
          for (int column = 0; column < 4; column++) {
            moment[4 * row + column] += Slab.dot(views, at + 4 * row, sums, at + 4 * column);
          }
        }
        // Each block is met twice here, from j and from k.
        own[EPIPOLE_SQUARE] += Slab.squaredNorm(views, at, sums, at) / 6;
        own[MATRIX_SQUARE] += 2.0 / 9 * views[at + MATRIX_SQUARE] * sums[at + MATRIX_SQUARE];
        addInWorld(placeOf[camera], sums, at, frame);
      }
      double halfTrace = (moment[0] + moment[5] + moment[10] + moment[15]) / 2;
      for (int row = 0; row < 3; row++) {
        for (int column = 0; column < 4; column++) {
          own[4 * column + row] = (row == column ? halfTrace : 0) - moment[4 * row + column];
        }
      }
      addInWorld(placeOf[i], own, 0, frame);
    }

    private void addInWorld(int place, double[] record, int at, double[] frame) {
      // In locals, as the compiler must take every store for a change of the frame.
      double epipoleSquare = record[at + EPIPOLE_SQUARE];
      for (int a = 0; a < 4; a++) {
        double x = frame[4 * a];
        double y = frame[4 * a + 1];
        double z = frame[4 * a + 2];
        double centre = frame[4 * a + 3];
        for (int row = 0; row < 3; row++) {
          gradient[12 * place + 4 * row + a] +=
              record[at + row] * x
                  + record[at + 4 + row] * y
                  + record[at + 8 + row] * z
                  + record[at + EPIPOLE + row] * centre;
        }
        couplings[a] = Slab.dot(frame, 4 * a, record, at + FORM);
        double alongCentre = record[at + MATRIX_SQUARE] * centre - couplings[a];
        for (int b = 0; b <= a; b++) {
          curvature[16 * place + 4 * a + b] +=
              epipoleSquare * frameGram[4 * a + b]
                  + alongCentre * frame[4 * b + 3]
                  - centre * couplings[b];
        }
      }
    }
  }
}
