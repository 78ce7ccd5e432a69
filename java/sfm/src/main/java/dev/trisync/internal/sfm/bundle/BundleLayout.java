package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.Groups;
import dev.trisync.internal.Workers;
import dev.trisync.internal.pattern.BlockPattern;
import dev.trisync.internal.sfm.scene.Tracks;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * Who touches whom in a bundle, as flat indices. A <em>link</em> is a landmark's coupling with one
 * block of the cameras' unknowns; a landmark's links are consecutive, by ascending block.
 */
final class BundleLayout {
  /** The most blocks that an image has. */
  final int slots;

  /** Tracks are taken in ranges of this many. */
  final int rangeSize;

  final int[] linkStarts;
  final int[] blockOfLink;
  final int[] trackOfLink;

  /**
   * For each observation, {@link #slots} links: that of each of its image's blocks, or a negative
   * number.
   */
  final int[] linkOf;

  final Groups linksByBlock;

  /** For each block, how many products of two links its row of the reduced matrix takes. */
  final long[] products;

  /** Of the reduced system: two blocks are coupled if a landmark has links with both. */
  final BlockPattern pattern;

  private final Tracks tracks;
  private final CameraUnknowns unknowns;

  BundleLayout(Bundle bundle, CameraUnknowns unknowns, Workers workers) {
    this.unknowns = unknowns;
    tracks = bundle.tracks();
    slots =
        IntStream.range(0, bundle.cameras().size())
            .map(image -> unknowns.blocks(image).length)
            .max()
            .orElse(0);
    rangeSize = Math.max(128, Math.min(2048, tracks.count() / 64));
    linkStarts = new int[tracks.count() + 1];
    linkOf = new int[Math.multiplyExact(slots, tracks.images().length)];
    int[][] blocks = new int[rangeCount()][];
    workers.forEachWith(
        blocks.length,
        () -> new int[unknowns.blockCount()],
        (linkTo, range) -> blocks[range] = link(range, linkTo));
    int[] firsts = new int[blocks.length + 1];
    for (int range = 0; range < blocks.length; range++) {
      firsts[range + 1] = firsts[range] + blocks[range].length;
    }
    blockOfLink = new int[firsts[blocks.length]];
    trackOfLink = new int[blockOfLink.length];
    workers.forEach(blocks.length, range -> place(range, blocks[range], firsts[range]));
    linksByBlock = Groups.of(unknowns.blockCount(), blockOfLink, workers);
    products = new long[unknowns.blockCount()];
    pattern = BlockPattern.ofRows(unknowns.blockCount(), this::markPartners, workers);
  }

  int rangeCount() {
    return (tracks.count() + rangeSize - 1) / rangeSize;
  }

  int firstTrack(int range) {
    return Math.min(tracks.count(), rangeSize * range);
  }

  /**
   * Makes the links of a range, numbered from zero, and returns their blocks.
   *
   * @param linkTo a table over the blocks, lent with zeros throughout and given back so
   */
  private int[] link(int range, int[] linkTo) {
    int[] starts = tracks.starts();
    int[] blocks = new int[slots * (starts[firstTrack(range + 1)] - starts[firstTrack(range)])];
    int end = 0;
    for (int track = firstTrack(range); track < firstTrack(range + 1); track++) {
      int first = end;
      for (int at = starts[track]; at < starts[track + 1]; at++) {
        for (int block : unknowns.blocks(tracks.images()[at])) {
          if (linkTo[block] == 0) {
            linkTo[block] = 1;
            insert(blocks, first, end++, block);
          }
        }
      }
      for (int link = first; link < end; link++) {
        linkTo[blocks[link]] = link;
      }
      for (int at = starts[track]; at < starts[track + 1]; at++) {
        int[] own = unknowns.blocks(tracks.images()[at]);
        for (int slot = 0; slot < slots; slot++) {
          linkOf[slots * at + slot] = slot < own.length ? linkTo[own[slot]] : Integer.MIN_VALUE;
        }
      }
      for (int link = first; link < end; link++) {
        linkTo[blocks[link]] = 0;
      }
      linkStarts[track + 1] = end;
    }
    return Arrays.copyOf(blocks, end);
  }

  /** Blocks come nearly in order, so this seldom moves any. */
  private static void insert(int[] sorted, int from, int end, int block) {
    int at = end;
    for (; at > from && sorted[at - 1] > block; at--) {
      sorted[at] = sorted[at - 1];
    }
    sorted[at] = block;
  }

  /** Numbers a range's links among all. */
  private void place(int range, int[] blocks, int first) {
    System.arraycopy(blocks, 0, blockOfLink, first, blocks.length);
    for (int track = firstTrack(range), link = first; track < firstTrack(range + 1); track++) {
      linkStarts[track + 1] += first;
      for (; link < linkStarts[track + 1]; link++) {
        trackOfLink[link] = track;
      }
    }
    for (int at = slots * tracks.starts()[firstTrack(range)];
        at < slots * tracks.starts()[firstTrack(range + 1)];
        at++) {
      linkOf[at] += first;
    }
  }

  private void markPartners(int block, BlockPattern.Row row) {
    long count = 0;
    for (int at = linksByBlock.starts()[block]; at < linksByBlock.starts()[block + 1]; at++) {
      int link = linksByBlock.items()[at];
      int first = linkStarts[trackOfLink[link]];
      row.mark(blockOfLink, first, link);
      count += link - first + 1;
    }
    products[block] = count;
  }
}
