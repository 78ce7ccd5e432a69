package dev.trisync.internal.backend;

import dev.trisync.internal.Groups;
import dev.trisync.internal.LevenbergMarquardt;
import dev.trisync.internal.geometry.FlatPoses;
import java.util.List;

/**
 * A bundle of points and its objective, as arrays. An image is a group of the layout, and its
 * blocks are its frame's, then any sensor's, then any of its lens.
 *
 * @param scale the loss scale, in pixels
 */
public record FlatBundle(
    EquationLayout layout, State start, Cameras cameras, Terms terms, Links links, double scale) {
  /**
   * All that moves.
   *
   * @param poses the {@link FlatPoses} of the frames, then of the sensors
   * @param lenses the terms of each, in the order of lens.cuh
   * @param points the anchor, the direction and the inverse depth of each
   */
  public record State(double[] poses, double[] lenses, double[] points) {}

  /**
   * What the unknowns of the cameras are.
   *
   * @param images for each: the pose of its frame, that of its sensor or -1, its lens, and the
   *     first of the lens's columns among those of its blocks
   * @param poseBlocks for each pose; -1 if it is held
   * @param lensForms for each lens: its mapping, whether it is staged, its first block, its first
   *     unknown, and how many it has
   * @param lensUnknowns for each: its term, and the power of the log focal length with which that
   *     scales
   * @param lensWeights for each unknown, the residual of a unit offset from its prior
   * @param priorLenses the terms on which those priors are centred
   */
  public record Cameras(
      int[] images,
      int[] poseBlocks,
      int[] lensForms,
      int[] lensUnknowns,
      double[] lensWeights,
      double[] priorLenses) {}

  /**
   * The observations, point by point, and then the priors.
   *
   * @param pointStarts a point's observations run from its start to that of the next
   * @param subjectOf an observation's point; the first of two unknowns of a lens; or for a
   *     position, the complement of the first of two rows, where each position has four
   * @param pixels x and y of each observation
   * @param positions for each prior on a position: the centre, then the rows of its whitening
   * @param positionScale the scale of their loss, as a whitened error
   */
  public record Terms(
      int[] pointStarts,
      int[] imageOf,
      int[] subjectOf,
      float[] pixels,
      double[] positions,
      double positionScale) {}

  /**
   * The couplings of the points with the blocks.
   *
   * @param blocks those of each point's links, ascending
   * @param sources of each link: {@code slots * observation + slot}
   */
  public record Links(Groups blocks, int[] pointOf, Groups byBlock, Groups sources) {
    public static Links none(int blockCount) {
      return new Links(
          Groups.of(0, new int[0]),
          new int[0],
          Groups.of(blockCount, new int[0]),
          Groups.of(0, new int[0]));
    }
  }

  /** A step, for the host to check. */
  public record Step(SolvedStep solved, State trial) {}

  /** The bundle on a GPU. A step moves only a few numbers. */
  public interface Resident extends LevenbergMarquardt.Problem, AutoCloseable {

    State state();

    /** What the last {@link #tryStep} solved for, and where that leads. */
    Step lastStep();

    /** Gaussian steps whose covariance is the inverse of the last reduced matrix, if it had one. */
    List<double[]> samples(int count);

    @Override
    void close();
  }
}
