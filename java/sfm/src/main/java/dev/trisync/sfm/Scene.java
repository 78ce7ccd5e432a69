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

/** What is known of some images before they are placed. Immutable, and not to be implemented. */
public interface Scene {
  /** The name of each image. Results refer to an image by its index here. */
  List<String> names();

  /**
   * Reads any input of {@code trisync solve}. Nothing in it is changed.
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

    /** The scene so far. */
    Scene build();
  }
}
