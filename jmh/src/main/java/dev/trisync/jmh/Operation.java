package dev.trisync.jmh;

import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.Workspace;
import java.util.Arrays;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;

/** Each operation of a {@link Workspace} but the sweep, on the shapes that the dense path uses. */
public enum Operation {
  UPLOAD(on -> on.workspace.upload(on.cameraValues, on.cameras), on -> on.cameras),
  DOWNLOAD(on -> on.workspace.download(on.planes), on -> on.planes),
  COPY(on -> on.workspace.copy(on.sketch.transposed(), on.factored), on -> on.factored),
  ADD(on -> on.workspace.add(0.5, on.step, on.cameras), on -> on.cameras),
  DOT(on -> on.workspace.dot(on.step, on.cameras), on -> on.cameras) {
    @Override
    double[] answer(Operands on) {
      return new double[] {on.workspace.dot(on.step, on.cameras)};
    }
  },
  GAUSSIAN(on -> on.workspace.gaussian(1, on.planes), on -> on.planes) {
    /** Each backend draws its own numbers, so only their rounded variance can agree. */
    @Override
    double[] answer(Operands on) {
      double variance = Arrays.stream(super.answer(on)).map(x -> x * x).average().orElseThrow();
      return new double[] {Math.rint(5 * variance)};
    }
  },
  MULTIPLY(on -> on.workspace.multiply(1, on.sketch, on.tensor, on.planes), on -> on.planes),
  MULTIPLY_BY_GRAM(
      on -> {
        on.workspace.copy(on.sketch.rows(0, 4), on.sketch.rows(4, 8));
        on.workspace.multiplyByGram(
            on.tensor.reshaped(on.tensor.columns(), on.tensor.rows()).transposed(),
            on.sketch.rows(4, 8).transposed(),
            on.planes.rows(0, 4));
      },
      on -> on.sketch.rows(4, 8)),
  GRAM(on -> on.workspace.gram(on.tensor, on.gram), on -> on.gram.columns(0, 1)) {
    /** One column: all of them would take the reference minutes. */
    @Override
    double[] expected(Operands on) {
      Matrix column = on.gram.columns(0, 1);
      on.workspace.multiply(1, on.tensor, on.tensor.rows(0, 1).transposed(), column);
      return on.workspace.download(column);
    }
  },
  COLUMN_SQUARES(on -> on.workspace.columnSquares(on.tensor, on.squares), on -> on.squares),
  TYLER_WEIGH(
      on -> on.workspace.tylerWeigh(on.planes, on.squares, on.inverses, 1e-8), on -> on.planes),
  ORTHONORMALIZE(on -> on.workspace.orthonormalize(refilled(on)), on -> on.factored),
  LEFT_SINGULAR_VECTORS(on -> on.workspace.leftSingularVectors(refilled(on)), on -> on.factored),
  SCATTER(on -> on.workspace.scatter(0, on.tensor), on -> on.tensor),
  RESCALE_AND_IMPUTE(
      on -> on.workspace.rescaleAndImpute(on.planes.rows(0, 4), on.sketch.rows(0, 4), on.tensor),
      on -> on.tensor),
  RESCALE_WITH_GRAM(
      on -> {
        on.workspace.copy(on.planes.rows(4, 8), on.planes.rows(0, 4));
        on.workspace.rescaleAndImpute(
            on.planes.rows(0, 4),
            on.sketch.rows(0, 4),
            on.tensor,
            on.sketch.rows(4, 8).transposed());
      },
      on -> on.sketch.rows(4, 8)),
  CONTRACT_SLICES(
      on ->
          on.workspace.contractSlices(
              on.tensor,
              on.sketch.rows(0, 4).transposed(),
              on.planes.rows(0, 4),
              on.planes.rows(4, 8)),
      on -> on.planes.rows(4, 8).reshaped(16, on.tensor.rows()));

  @SuppressWarnings("ImmutableEnumChecker") // The lambdas capture nothing.
  final Consumer<Operands> work;

  @SuppressWarnings("ImmutableEnumChecker")
  private final Function<Operands, Matrix> result;

  Operation(Consumer<Operands> work, Function<Operands, Matrix> result) {
    this.work = work;
    this.result = result;
  }

  /** Sets what the operation reads, beyond what all {@link Operands} have. */
  void fill(Operands on) {
    if (Set.of(
            MULTIPLY,
            MULTIPLY_BY_GRAM,
            GRAM,
            COLUMN_SQUARES,
            RESCALE_AND_IMPUTE,
            RESCALE_WITH_GRAM,
            CONTRACT_SLICES)
        .contains(this)) {
      SCATTER.work.accept(on);
    }
  }

  /** Does the work once, and returns numbers on which all backends must agree. */
  double[] answer(Operands on) {
    work.accept(on);
    Matrix matrix = result.apply(on);
    double[] values = matrix.equals(on.tensor) ? on.tensorDigest() : on.workspace.download(matrix);
    boolean signIsFree = this == ORTHONORMALIZE || this == LEFT_SINGULAR_VECTORS;
    return signIsFree ? Arrays.stream(values).map(Math::abs).toArray() : values;
  }

  /** The right {@link #answer}, given operands on the reference backend. */
  double[] expected(Operands on) {
    return answer(on);
  }

  /** Factoring its own result again would be too easy. */
  private static Matrix refilled(Operands on) {
    COPY.work.accept(on);
    return on.factored;
  }
}
