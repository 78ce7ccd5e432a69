package dev.trisync.internal;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class LevenbergMarquardtTest {
  @Test
  void aSearchThatHasClimbedGoesOnUntilItIsDownAgain() {
    double[] costs = {1000, 1010, 1005, 1002, 999};
    LevenbergMarquardt.Problem valley =
        new LevenbergMarquardt.Problem() {
          private int at;

          @Override
          public double linearize() {
            return costs[at];
          }

          @Override
          public LevenbergMarquardt.Trial tryStep(double damping) {
            double gain = Math.abs(costs[at] - costs[at + 1]);
            return new LevenbergMarquardt.Trial(costs[at + 1], gain, gain);
          }

          @Override
          public double leeway() {
            return 3;
          }

          @Override
          public void accept() {
            at++;
          }
        };
    LevenbergMarquardt.Summary summary = LevenbergMarquardt.minimize(valley, 10, 0.01);
    assertThat(summary.converged()).isTrue();
    assertThat(summary.cost()).isEqualTo(999);
  }
}
