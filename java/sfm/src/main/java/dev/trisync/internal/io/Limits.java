package dev.trisync.internal.io;

import dev.trisync.internal.blocks.BlockTensor;

/** The most that a reader accepts, so that a damaged file is refused before it is believed. */
final class Limits {
  static final int CAMERAS = BlockTensor.MAX_CAMERAS;
  static final int BLOCKS = 500_000_000;
  static final int LINE_LENGTH = 16_000_000;
  static final int NAME_LENGTH = 4096;
  static final long UNPACKED_BYTES = 128_000_000_000L;

  /** Deflate cannot expand a byte to more than this many. */
  static final int DEFLATE_RATIO = 1032;

  private Limits() {}

  /** The most text in a gzip file of this size. Tables of numbers shrink less than 20 times. */
  static long unpackedText(long packed) {
    return Math.min(UNPACKED_BYTES, 64_000_000 + 200 * packed);
  }
}
