package dev.trisync.internal.scene;

import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.PairPose;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** One scene, as it was read. */
public sealed interface Input {
  /** The name of each camera. */
  List<String> names();

  /** Features matched between images. */
  record Matches(List<Intrinsics> intrinsics, List<Image> images, List<PairMatches> pairs)
      implements Input {
    @Override
    public List<String> names() {
      return images.stream().map(Image::name).toList();
    }
  }

  /**
   * Poses between pairs of cameras.
   *
   * @param matches the features behind them, for the same cameras, where the input has them
   */
  record RelativePoses(List<String> names, List<PairPose> pairs, @Nullable Matches matches)
      implements Input {}

  /** Trifocal blocks, of cameras named by their index. */
  record TrifocalBlocks(BlockTensor tensor) implements Input {
    @Override
    public List<String> names() {
      return IntStream.range(0, tensor.cameraCount()).mapToObj(Integer::toString).toList();
    }
  }
}
