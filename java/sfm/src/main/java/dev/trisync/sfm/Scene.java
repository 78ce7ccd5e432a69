package dev.trisync.sfm;

import dev.trisync.Blocks;
import dev.trisync.Precision;
import dev.trisync.TrisyncException;
import dev.trisync.internal.access.EngineAccess;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.format.Inputs;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.SceneBuilder;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What is known of some images before they are placed. Immutable, and not to be implemented. */
public interface Scene {
  /** The name of each image. Results refer to an image by its index here. */
  List<String> names();

  /**
   * Reads any input of {@code trisync solve}. Nothing in it is changed. This takes every core until
   * it is done; {@link Mapper#read} keeps to an engine.
   *
   * @throws TrisyncException naming the file, the place and the cause
   */
  static Scene read(Path input) {
    return EngineAccess.alone(job -> Inputs.read(input, Precision.F64, job));
  }

  /** The scene of trifocal blocks. Its images are named by their indices. */
  static Scene of(Blocks blocks) {
    return new Input.TrifocalBlocks((BlockTensor) blocks);
  }

  /**
   * The scene of poses between pairs of images.
   *
   * @param pairs the first image, then the second, of each pair in turn
   * @param poses qw, qx, qy, qz, tx, ty and tz of each in turn, with {@code x_second = R x_first +
   *     t}. Only the direction of t counts, and zero gives a rotation alone
   * @throws TrisyncException if an index is out of range, a pair is repeated or a pose is none
   */
  static Scene ofRelativePoses(List<String> names, int[] pairs, double[] poses) {
    return SceneBuilder.relativePoses(names, pairs, poses);
  }

  /** Collects lenses, images and matches from arrays. */
  static Builder builder() {
    return new SceneBuilder();
  }

  /**
   * Collects a scene. Arrays are copied, and a bad argument fails at once with a {@link
   * TrisyncException}. For one thread, and not to be implemented.
   */
  interface Builder {
    /** Adds a lens, and returns its index. Its id in a COLMAP model is one more. */
    int addLens(Lens lens);

    /**
     * Adds an image, and returns its index. Its id in a COLMAP model is one more.
     *
     * @param keypoints x and y of each keypoint in turn
     */
    int addImage(String name, int lens, float[] keypoints);

    /**
     * Adds the matches of two images, which may be wrong: they are verified here.
     *
     * @param matches the keypoint in the first image, then that in the second, of each in turn
     */
    Builder addMatches(int first, int second, int[] matches);

    /** As {@link #addMatches}, for matches that already fit an epipolar geometry. */
    Builder addVerifiedMatches(int first, int second, int[] matches);

    /**
     * The same, with the geometry that verified them, as a COLMAP database has it: nine numbers by
     * rows, with {@code x_second^T F x_first = 0}, or null.
     */
    default Builder addVerifiedMatches(
        int first,
        int second,
        int[] matches,
        double @Nullable [] fundamental,
        double @Nullable [] essential) {
      throw new UnsupportedOperationException();
    }

    /**
     * Adds cameras that are mounted together, and returns the rig's index. The first lens is its
     * reference.
     *
     * @param sensorFromRig qw, qx, qy, qz, tx, ty and tz of each other lens in turn, in metres; NaN
     *     for one whose pose is unknown
     */
    default int addRig(int[] lenses, double[] sensorFromRig) {
      throw new UnsupportedOperationException();
    }

    /** Adds the images that a rig took at one instant, each through another of its lenses. */
    default Builder addFrame(int rig, int... images) {
      throw new UnsupportedOperationException();
    }

    /**
     * Adds a measurement of an image's centre, for {@link MapperOptions#priors()}.
     *
     * @param position x, y and z in metres; or latitude, longitude and height
     * @param wgs84 whether it is the second, as all or none must be
     * @param covariance nine numbers in square metres; null stands for a deviation of a metre
     */
    default Builder addPositionPrior(
        int image, double[] position, boolean wgs84, double @Nullable [] covariance) {
      throw new UnsupportedOperationException();
    }

    /** Adds the direction of down, in an image's own frame. */
    default Builder addGravityPrior(int image, double[] down) {
      throw new UnsupportedOperationException();
    }

    /** The scene so far. */
    Scene build();
  }
}
