package dev.trisync.internal.backend;

import dev.trisync.internal.Groups;
import dev.trisync.internal.pattern.BlockPattern;
import dev.trisync.internal.pattern.Unknowns;

/**
 * Who touches whom in a least-squares problem whose unknowns come in blocks of six. A <em>term</em>
 * is two residuals. The terms of a <em>group</em>, such as an image, depend on the same blocks.
 *
 * @param terms those of each group
 * @param slots the most blocks that a group has
 * @param blocksOf for each group, so many blocks; -1 where it has fewer
 * @param pattern of the normal matrix
 */
public record EquationLayout(
    Groups terms, int slots, int[] blocksOf, BlockPattern pattern, Unknowns unknowns) {
  public int groupCount() {
    return terms.starts().length - 1;
  }

  public int blockCount() {
    return pattern.size();
  }
}
