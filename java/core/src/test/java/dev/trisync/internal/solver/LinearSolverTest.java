package dev.trisync.internal.solver;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.internal.Workers;
import dev.trisync.internal.pattern.BlockPattern;
import dev.trisync.testing.TestJobs;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.ejml.simple.SimpleMatrix;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LinearSolverTest {
  private static final int SIZE = 60;

  /** A shuffled chain, two lone unknowns, and one unknown that touches the whole chain. */
  @ParameterizedTest
  @CsvSource({"envelope,1e-9", "band,1e-9", "dissection,1e-9", "gradients,0.05"})
  void solvesTheDampedEquations(String kind, double tolerance) {
    Random random = new Random(1);
    List<Integer> names = new ArrayList<>(IntStream.range(0, SIZE).boxed().toList());
    Collections.shuffle(names, random);
    List<int[]> cliques =
        IntStream.range(3, SIZE - 1)
            .mapToObj(at -> new int[] {names.get(at), names.get(0), names.get(at + 1)})
            .toList();
    BlockPattern pattern = BlockPattern.of(SIZE, cliques);
    NormalEquations equations = new NormalEquations(pattern);
    SimpleMatrix jacobian = new SimpleMatrix(20 * cliques.size(), 6 * SIZE);
    SimpleMatrix residuals = new SimpleMatrix(20 * cliques.size(), 1);
    for (int term = 0; term < cliques.size(); term++) {
      double[] slopes = random.doubles(20 * 18, -1, 1).toArray();
      double[] values = random.doubles(20, -1, 1).toArray();
      equations.addSquares(
          cliques.get(term), slopes, values, DoubleStream.generate(() -> 1).limit(20).toArray());
      residuals.setColumn(0, 20 * term, values);
      for (int at = 0; at < slopes.length; at++) {
        jacobian.set(20 * term + at / 18, 6 * cliques.get(term)[at % 18 / 6] + at % 6, slopes[at]);
      }
    }
    SimpleMatrix normal = jacobian.transpose().mult(jacobian);
    for (int at = 0; at < 6 * SIZE; at++) {
      normal.set(at, at, normal.get(at, at) > 0 ? 1.01 * normal.get(at, at) : 1);
    }
    SimpleMatrix expected = normal.solve(jacobian.transpose().mult(residuals).negative());

    BlockGraph graph = new BlockGraph(pattern);
    try (LinearSolver solver =
        switch (kind) {
          case "envelope" -> LinearSolver.plain(pattern);
          case "gradients" -> new ConjugateGradients(pattern.size(), Workers.SERIAL);
          default ->
              new TileCholesky(
                  pattern,
                  new Tiling(
                      pattern,
                      kind.equals("band") ? List.of(graph.banded()) : graph.dissected(),
                      Tiling.SMALL),
                  TestJobs.cpu().workers());
        }) {
      double[] solved = solver.solve(equations, 0.01);
      assertThat(new SimpleMatrix(solved).minus(expected).normF() / expected.normF())
          .isBetween(0.0, tolerance);
      assertThat(solver.solveAgain(equations.rightSide)).isEqualTo(solved);
      equations.row(names.get(5))[equations.offset(names.get(5), names.get(5)) + 6] = 1e6;
      assertThat(solver.solve(equations, 0.01)).as("no longer positive").isNull();
    }
    assertThat(new EnvelopeCholesky(pattern, graph.banded()).work())
        .isLessThan(Math.pow(6 * SIZE, 3) / 6 / 10);
  }
}
