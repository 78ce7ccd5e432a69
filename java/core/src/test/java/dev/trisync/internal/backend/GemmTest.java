package dev.trisync.internal.backend;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.Precision;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class GemmTest {
  /** The products of the dense projection, on a tensor that is past 2^31 entries. */
  @ParameterizedTest
  @ValueSource(ints = {430, 431, 900})
  void slabsStayWithinReachAndCoverTheProduct(int cameras) {
    int side = 3 * cameras;
    MemoryPlan plan = new MemoryPlan(Precision.F32);
    Matrix tensor = plan.bulk(side, side * side);
    Matrix basis = plan.bulk(8, side);
    Matrix coordinates = plan.bulk(8, side * side);
    for (Matrix flat : List.of(tensor, tensor.reshaped(side * side, side).transposed())) {
      for (Gemm whole :
          List.of(
              Gemm.of(1, basis, flat, coordinates),
              Gemm.of(1, flat, coordinates.transposed(), basis.transposed()),
              Gemm.of(1, flat, flat.transposed(), plan.bulk(side, side)))) {
        List<Gemm> slabs = whole.slabs(Gemm.MAX_SPAN);
        assertThat(slabs.size() == 1).isEqualTo(cameras < 431);
        assertThat(slabs)
            .allMatch(
                call ->
                    Stream.of(call.a(), call.b(), call.c())
                        .allMatch(matrix -> matrix.span() <= Integer.MAX_VALUE));
        assertThat(slabs.stream().mapToLong(call -> call.c().size() * call.b().rows()).sum())
            .isEqualTo(whole.c().size() * whole.b().rows());
        assertThat(
                slabs.stream()
                    .filter(call -> !call.accumulate())
                    .mapToLong(call -> call.c().size())
                    .sum())
            .isEqualTo(whole.c().size());
      }
    }
  }
}
