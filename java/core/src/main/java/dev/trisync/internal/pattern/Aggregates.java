package dev.trisync.internal.pattern;

import static dev.trisync.internal.lanes.BlockKernels.WIDE;
import static dev.trisync.internal.pattern.BlockPattern.BLOCK;

import dev.trisync.internal.Groups;
import dev.trisync.internal.Places;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/**
 * Groups of nearby cameras, and the modes in which each can move as one: a rotation, a translation,
 * a scale and, where cameras have lenses of their own, a zoom. A shared lens sizes the scene with
 * it, so it is a group too.
 *
 * @param groupOf each block's group, or -1 if it is in none
 * @param modeCount of each group
 * @param modes for each block, a row of {@link BlockKernels#WIDE} for each of its unknowns
 * @param ties for each group, all that the matrix couples it with, ascending; itself included
 */
public record Aggregates(
    int[] groupOf, Groups members, int modeCount, double[] modes, Groups ties) {
  /** Keeps the modes' matrix positive, as a group of cameras that coincide has no scale. */
  public static final double RIDGE = 1e-12;

  public static final int AREA = BLOCK * WIDE;

  private static final int SIMILARITY = 7;
  private static final int LEAST_GROUP = 8;

  /**
   * Of the blocks that are neither poses nor owned by one, those with the most partners get a
   * group.
   */
  private static final int MOST_SHARED = 32;

  /** The smallest groups that a test takes, or else one for all the cameras. */
  public static Aggregates of(
      BlockPattern fine, Unknowns unknowns, Predicate<Aggregates> affordable, Workers workers) {
    int[] owners = unknowns.owners();
    int[] placed =
        IntStream.range(0, fine.size()).filter(block -> owners[block] == block).toArray();
    int depth =
        (int) Math.max(0, Math.round(Math.log(placed.length / (double) LEAST_GROUP) / Math.log(2)));
    int[] leafOf = new int[fine.size()];
    cut(placed, unknowns.poses(), depth, 0, leafOf, workers);
    int[] shared = mostShared(fine, owners);
    for (int level = 0; ; level++) {
      int[] groupOf = Places.table(fine.size(), shared);
      for (int block = 0; block < groupOf.length; block++) {
        groupOf[block] =
            owners[block] < 0 ? groupOf[block] : shared.length + (leafOf[owners[block]] >> level);
      }
      Groups members = Groups.of(shared.length + (1 << (depth - level)), groupOf);
      boolean zooms =
          IntStream.range(0, owners.length)
              .anyMatch(block -> owners[block] >= 0 && owners[block] != block);
      Aggregates aggregates =
          new Aggregates(
              groupOf,
              members,
              zooms ? SIMILARITY + 1 : SIMILARITY,
              modes(members, unknowns, workers),
              ties(fine, groupOf, members, workers));
      if (affordable.test(aggregates) || level == depth) {
        return aggregates;
      }
    }
  }

  /** Each block as a group with all six modes, so that the coarse space is the whole. */
  public static Aggregates ofSingleBlocks(BlockPattern pattern) {
    int[] groupOf = IntStream.range(0, pattern.size()).toArray();
    double[] modes = new double[AREA * groupOf.length];
    Arrays.setAll(modes, at -> at % AREA % (WIDE + 1) == 0 ? 1 : 0);
    return new Aggregates(
        groupOf, Groups.of(groupOf.length, groupOf), BLOCK, modes, pattern.symmetric());
  }

  public int count() {
    return members.starts().length - 1;
  }

  private static int[] mostShared(BlockPattern fine, int[] owners) {
    int[] shared = IntStream.range(0, fine.size()).filter(block -> owners[block] < 0).toArray();
    if (shared.length <= MOST_SHARED) {
      return shared;
    }
    double[] partners = new double[fine.size()];
    Arrays.stream(fine.columns).forEach(column -> partners[column]++);
    return Arrays.stream(Quantiles.falling(partners))
        .filter(block -> owners[block] < 0)
        .limit(MOST_SHARED)
        .toArray();
  }

  /** Halves some blocks along their longest axis, again and again, and numbers the leaves. */
  private static void cut(
      int[] blocks, List<Pose> poses, int depth, int path, int[] leafOf, Workers workers) {
    if (depth == 0) {
      Arrays.stream(blocks).forEach(block -> leafOf[block] = path);
      return;
    }
    double[] widest = {};
    double width = -1;
    for (int axis = 0; axis < 3; axis++) {
      double[] places = new double[blocks.length];
      for (int at = 0; at < places.length; at++) {
        places[at] = poses.get(blocks[at]).centre().get(axis);
      }
      double spread = Quantiles.of(places, 0.9) - Quantiles.of(places, 0.1);
      widest = spread > width ? places : widest;
      width = Math.max(width, spread);
    }
    int[] order = Quantiles.falling(widest);
    Arrays.setAll(order, at -> blocks[order[at]]);
    (depth > 5 ? workers : Workers.SERIAL)
        .forEach(
            2,
            half ->
                cut(
                    Arrays.copyOfRange(
                        order, half * order.length / 2, (half + 1) * order.length / 2),
                    poses,
                    depth - 1,
                    2 * path + half,
                    leafOf,
                    workers));
  }

  private static Groups ties(BlockPattern fine, int[] groupOf, Groups members, Workers workers) {
    int count = members.starts().length - 1;
    List<int[]> reached =
        workers.map(
            count,
            group -> {
              BitSet found = new BitSet();
              for (int row : members.of(group)) {
                for (int block = fine.starts[row]; block < fine.starts[row + 1]; block++) {
                  int other = groupOf[fine.columns[block]];
                  found.set(other < 0 ? group : other);
                }
              }
              return found.stream().toArray();
            });
    List<int[]> pairs = new ArrayList<>();
    for (int group = 0; group < count; group++) {
      for (int other : reached.get(group)) {
        pairs.add(new int[] {group, other});
      }
    }
    return BlockPattern.of(count, pairs, workers).symmetric();
  }

  private static double[] modes(Groups members, Unknowns unknowns, Workers workers) {
    int[] owners = unknowns.owners();
    double[] modes = new double[AREA * owners.length];
    workers.forEachInChunks(
        members.starts().length - 1,
        group -> {
          for (int block : members.of(group)) {
            if (owners[block] == block) {
              Pose first = unknowns.poses().get(owners[members.items()[members.starts()[group]]]);
              writeSimilarity(unknowns.poses().get(block), first.centre(), modes, AREA * block);
            } else if (owners[block] >= 0) {
              modes[AREA * block + SIMILARITY] =
                  block == 0 || owners[block - 1] != owners[block] ? 1 : 0;
            } else {
              IntStream.range(0, BLOCK)
                  .forEach(mode -> modes[AREA * block + (WIDE + 1) * mode] = 1);
            }
          }
        });
    return modes;
  }

  private static void writeSimilarity(Pose pose, Vec3 origin, double[] modes, int at) {
    Vec3 arm = pose.centre().minus(origin);
    Mat3 swing = Mat3.cross(arm);
    for (int row = 0; row < 3; row++) {
      pose.rotation().row(row).times(-1).copyTo(modes, at + WIDE * row);
      int translation = at + WIDE * (3 + row);
      swing.row(row).times(-1).copyTo(modes, translation);
      modes[translation + 3 + row] = 1;
      modes[translation + SIMILARITY - 1] = arm.get(row);
    }
  }

  /**
   * That of the modes' matrix. They follow one another, so each group straddles two blocks of six.
   */
  public BlockPattern coarsePattern(Workers workers) {
    return BlockPattern.ofRows(
        (modeCount * count() + BLOCK - 1) / BLOCK,
        (row, columns) -> {
          for (int group = BLOCK * row / modeCount;
              group <= Math.min(count() - 1, (BLOCK * row + BLOCK - 1) / modeCount);
              group++) {
            for (int other : ties.of(group)) {
              columns.mark(
                  new int[] {modeCount * other / BLOCK, modeCount * other / BLOCK + 1}, 0, 2);
            }
          }
        },
        workers);
  }
}
