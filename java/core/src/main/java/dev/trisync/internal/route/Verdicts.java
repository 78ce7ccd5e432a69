package dev.trisync.internal.route;

import dev.trisync.TrisyncException;
import dev.trisync.Verdict;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Stage;
import dev.trisync.internal.verdict.BlockAgreement;
import dev.trisync.internal.verdict.Finding;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Supplier;

/** Gives a placement of blocks its verdict, and a failure its likely cause. */
public final class Verdicts {
  private Verdicts() {}

  /** The placement with each component checked against the blocks. */
  public static Placement onBlocks(Placement placement, BlockTensor blocks, Job job) {
    try (Stage stage = job.timed("verdict")) {
      return new Placement(
          job.workers()
              .map(
                  placement.components().size(),
                  at -> judged(placement.components().get(at), blocks)),
          placement.dropped());
    }
  }

  private static Placement.Component judged(Placement.Component component, BlockTensor blocks) {
    // In pixels a block's largest entries hide the rest, so projective cameras are judged by the
    // route.
    List<Finding> contradictions =
        component.poses().isEmpty()
            ? List.of()
            : BlockAgreement.check(blocks, component.matrices());
    return component.with(
        component.assessment().with(contradictions).withUncertainty(component.matrices().keySet()));
  }

  /**
   * Solves and, if that fails or is doubtful, asks whether the input is in another convention. If
   * so, the failure becomes one of bad input, and the doubt gains a finding.
   */
  public static <T> T checkingConventions(
      Supplier<T> solve,
      Function<T, Placement> placementOf,
      BiFunction<T, Placement, T> revise,
      Supplier<Optional<String>> convention) {
    T solved;
    try {
      solved = solve.get();
    } catch (TrisyncException failure) {
      Optional<String> seen =
          failure.kind() == TrisyncException.Kind.NO_SOLUTION ? convention.get() : Optional.empty();
      throw seen.map(
              words ->
                  new TrisyncException(
                      TrisyncException.Kind.BAD_INPUT,
                      Finding.Kind.CONVENTION.doubt(List.of(), "%s", words).message(),
                      failure))
          .orElse(failure);
    }
    Placement placement = placementOf.apply(solved);
    boolean suspect =
        Finding.verdictOf(placement.findings()) == Verdict.DOUBTFUL
            || placement.components().size() > 1
            || !placement.dropped().isEmpty();
    return (suspect ? convention.get() : Optional.<String>empty())
        .map(
            words ->
                revise.apply(
                    solved,
                    placement.doubted(Finding.Kind.CONVENTION.doubt(List.of(), "%s", words))))
        .orElse(solved);
  }
}
