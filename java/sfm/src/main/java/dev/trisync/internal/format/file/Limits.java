package dev.trisync.internal.format.file;

import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.sfm.scene.Image;

/** The most that a reader accepts, so that a damaged file is refused before it is believed. */
public final class Limits {
  public static final int CAMERAS = BlockTensor.MAX_CAMERAS;
  public static final int BLOCKS = 500_000_000;
  public static final int OBSERVATIONS = 500_000_000;
  public static final int LINE_LENGTH = 16_000_000;
  public static final int NAME_LENGTH = Image.LONGEST_NAME;
  public static final long UNPACKED_BYTES = 128_000_000_000L;

  /** Deflate cannot expand a byte to more than this many. A bzip2 file is held to the same. */
  public static final int DEFLATE_RATIO = 1032;

  private Limits() {}

  /** The most text in a packed file of this size. Tables of numbers shrink less than 20 times. */
  public static long unpackedText(long packed) {
    return Math.min(UNPACKED_BYTES, 64_000_000 + 200 * packed);
  }
}
