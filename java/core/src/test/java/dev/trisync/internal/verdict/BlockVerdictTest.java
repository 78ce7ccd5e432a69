package dev.trisync.internal.verdict;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.Precision;
import dev.trisync.Solution;
import dev.trisync.Start;
import dev.trisync.SyncOptions;
import dev.trisync.Verdict;
import dev.trisync.Warning;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.route.Piece;
import dev.trisync.internal.route.PlacedSolution;
import dev.trisync.internal.route.Placement;
import dev.trisync.testing.Scenes;
import dev.trisync.testing.TestJobs;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BlockVerdictTest {
  private static Solution solve(BlockTensor blocks, SyncOptions options) {
    return PlacedSolution.of(blocks, options, TestJobs.cpu(), Piece::solveHere);
  }

  @ParameterizedTest
  @ValueSource(ints = {8, 24})
  void outliersAloneAreNoDoubt(int cameras) {
    Solution solution =
        solve(
            RandomProblem.of(cameras, 0.9, 0.003, 0.2, Precision.F32, 1).blocks(),
            SyncOptions.defaults());
    assertThat(solution.warnings()).isEmpty();
    assertThat(solution.verdict()).isEqualTo(Verdict.SOUND);
  }

  @Test
  void aStartThatWasNeverImprovedIsDoubted() {
    Solution solution =
        solve(
            RandomProblem.of(16, 0.9, 0.003, 0, Precision.F32, 2).blocks(),
            SyncOptions.defaults().withStart(Start.RANDOM).withIterations(0).withRefinement(false));
    assertThat(solution.verdict()).isEqualTo(Verdict.DOUBTFUL);
    assertThat(solution.warnings())
        .extracting(Warning::code)
        .containsAnyOf("contradicted", "unrefined");
  }

  @Test
  void aLongNoisyLineFitsItsBlocksButIsUncertain() {
    Solution solution =
        solve(Scenes.blocks(Scenes.strip(Scenes.line(150, 3), 3, 0.01, 3)), SyncOptions.defaults());
    assertThat(solution.warnings()).extracting(Warning::code).containsExactly("uncertain");
  }

  @ParameterizedTest
  @ValueSource(ints = {9, 24})
  void theStatedUncertaintyIsNearTheTrueError(int cameras) {
    RandomProblem problem = RandomProblem.of(cameras, 0.9, 0.01, 0.1, Precision.F32, 4);
    Placement.Component placed =
        ((PlacedSolution) solve(problem.blocks(), SyncOptions.defaults()))
            .placement()
            .components()
            .get(0);
    double error =
        Scenes.error(List.copyOf(placed.poses().values()), problem.poses())
            / Poses.radius(Poses.centres(problem.poses()));
    double stated =
        placed.assessment().deviations().values().stream()
            .mapToDouble(Double::doubleValue)
            .average()
            .orElseThrow();
    assertThat(stated / error).isBetween(0.6, 1.7);
  }
}
