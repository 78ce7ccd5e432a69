package dev.trisync.internal.backend;

import dev.trisync.internal.Groups;

/**
 * Who touches whom in a least-squares problem whose unknowns come in blocks of six. A <em>term</em>
 * is two residuals. The terms of a <em>group</em>, such as an image, depend on the same blocks.
 *
 * @param terms those of each group
 * @param slots the most blocks that a group has
 * @param blocksOf for each group, so many blocks; -1 where it has fewer
 * @param pattern for each row of the normal matrix, its columns up to the diagonal, ascending
 */
public record EquationLayout(Groups terms, int slots, int[] blocksOf, Groups pattern) {
  public int groupCount() {
    return terms.starts().length - 1;
  }

  public int blockCount() {
    return pattern.starts().length - 1;
  }
}
