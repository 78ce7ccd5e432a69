package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.Groups;
import dev.trisync.internal.Places;
import dev.trisync.internal.Workers;
import dev.trisync.internal.sfm.scene.Tracks;
import dev.trisync.internal.solver.BlockPattern;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * Who touches whom in a bundle, as flat indices. A <em>link</em> is a landmark's coupling with one
 * block of the cameras' unknowns; a landmark's links are consecutive, by ascending block.
 */
final class BundleLayout {
  /** The most blocks that an image has. */
  final int slots;

  /** The observations of each image. An observation's place here is its <em>row</em>. */
  final Groups byImage;

  final int[] rowOf;
  final int[] trackOfRow;
  final int[] featureOfRow;

  final int[] linkStarts;
  final int[] blockOfLink;
  final int[] trackOfLink;

  /** For each observation, {@link #slots} links: that of each of its image's blocks. */
  final int[] linkOf;

  final Groups linksByBlock;

  /** Of the reduced system: two blocks are coupled if a landmark has links with both. */
  final BlockPattern pattern;

  BundleLayout(Bundle bundle, CameraUnknowns unknowns, Workers workers) {
    Tracks tracks = bundle.tracks();
    int observations = tracks.images().length;
    slots =
        IntStream.range(0, bundle.cameras().size())
            .map(image -> unknowns.blocks(image).length)
            .max()
            .orElse(0);
    byImage = Groups.of(bundle.cameras().size(), tracks.images());
    rowOf = Places.table(observations, byImage.items());
    trackOfRow = new int[observations];
    featureOfRow = new int[observations];
    linkStarts = new int[tracks.count() + 1];
    linkOf = new int[Math.multiplyExact(slots, observations)];
    int[] blocks = new int[linkOf.length];
    int[] lastLink = new int[unknowns.blockCount()];
    Arrays.fill(lastLink, -1);
    for (int track = 0; track < tracks.count(); track++) {
      linkStarts[track + 1] = link(tracks, track, unknowns, blocks, lastLink);
    }
    blockOfLink = Arrays.copyOf(blocks, linkStarts[tracks.count()]);
    trackOfLink = new int[blockOfLink.length];
    for (int track = 0; track < tracks.count(); track++) {
      Arrays.fill(trackOfLink, linkStarts[track], linkStarts[track + 1], track);
    }
    linksByBlock = Groups.of(unknowns.blockCount(), blockOfLink);
    pattern = BlockPattern.ofRows(unknowns.blockCount(), this::markPartners, workers);
  }

  /** Makes one track's links, and returns where they end. */
  private int link(
      Tracks tracks, int track, CameraUnknowns unknowns, int[] blocks, int[] lastLink) {
    int first = linkStarts[track];
    int end = first;
    for (int at = tracks.starts()[track]; at < tracks.starts()[track + 1]; at++) {
      trackOfRow[rowOf[at]] = track;
      featureOfRow[rowOf[at]] = tracks.features()[at];
      for (int block : unknowns.blocks(tracks.images()[at])) {
        if (lastLink[block] < first) {
          lastLink[block] = end;
          blocks[end++] = block;
        }
      }
    }
    Arrays.sort(blocks, first, end);
    for (int link = first; link < end; link++) {
      lastLink[blocks[link]] = link;
    }
    for (int at = tracks.starts()[track]; at < tracks.starts()[track + 1]; at++) {
      int[] own = unknowns.blocks(tracks.images()[at]);
      for (int slot = 0; slot < own.length; slot++) {
        linkOf[slots * at + slot] = lastLink[own[slot]];
      }
    }
    return end;
  }

  private void markPartners(int block, BlockPattern.Row row) {
    for (int at = linksByBlock.starts()[block]; at < linksByBlock.starts()[block + 1]; at++) {
      int link = linksByBlock.items()[at];
      row.mark(blockOfLink, linkStarts[trackOfLink[link]], link);
    }
  }
}
