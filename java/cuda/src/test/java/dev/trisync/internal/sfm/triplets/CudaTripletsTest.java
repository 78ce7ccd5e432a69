package dev.trisync.internal.sfm.triplets;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.Precision;
import dev.trisync.internal.check.Discrepancy;
import dev.trisync.internal.cuda.StandIn;
import dev.trisync.internal.engine.Scheduler;
import dev.trisync.internal.geometry.FlatPoses;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.testing.TestJobs;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@ExtendWith(StandIn.class)
class CudaTripletsTest extends ThreeViewContract {
  @Override
  protected TripletFit fit(ThreeViews views, List<Pose> start) {
    try (Scheduler scheduler = StandIn.scheduler()) {
      return ThreeViewFits.of(
              List.of(new ThreeViewFits.Start(views, start)),
              1,
              Precision.F32,
              TestJobs.on(scheduler))
          .get(0);
    }
  }

  /** From far off, steps fail, and only the same growth of the damping leads to the same place. */
  @ParameterizedTest
  @ValueSource(ints = {1, 5})
  void failedStepsAreDampedAsOnTheHost(int copies) {
    ThreeViews views = views(new MatchRecipe(WORLD).noise(0.5).generate(1).input());
    // Copies of a point tie for the median error.
    Arrays.setAll(views.points(), at -> views.points()[3 * (at / 3 / copies * copies) + at % 3]);
    List<ThreeViewFits.Start> starts =
        IntStream.range(2, 26)
            .mapToObj(at -> new ThreeViewFits.Start(views, shaken(0.03 * at, at)))
            .toList();
    List<TripletFit> expected = ThreeViewFits.of(starts, 1, Precision.F64, TestJobs.cpu());
    try (Scheduler scheduler = StandIn.scheduler()) {
      assertThat(ThreeViewFits.of(starts, 1, Precision.F64, TestJobs.on(scheduler)))
          .zipSatisfy(
              expected,
              (own, host) ->
                  assertThat(
                          Discrepancy.relativeError(
                              FlatPoses.of(own.poses()), FlatPoses.of(host.poses())))
                      .isBetween(0.0, 1e-4));
    }
  }

  @ParameterizedTest
  @CsvSource({"F64,1e-8,0", "F64,1e-8,1", "F32,1e-3,0", "F32,1e-3,1"})
  void oneLaunchFitsAllTripletsAsTheHostDoes(Precision precision, double tolerance, int ptx) {
    StandIn.configure("ptx", ptx);
    ThreeViews all = views(new MatchRecipe(WORLD).noise(0.5).generate(1).input());
    List<ThreeViewFits.Start> starts =
        IntStream.range(0, 12)
            .mapToObj(
                at ->
                    new ThreeViewFits.Start(
                        all.select(point -> point >= 7 * at), shaken(0.002 * at)))
            .toList();
    List<TripletFit> expected = ThreeViewFits.of(starts, 1, precision, TestJobs.cpu());
    long launches = StandIn.get("launches");
    try (Scheduler scheduler = StandIn.scheduler()) {
      assertThat(ThreeViewFits.of(starts, 1, precision, TestJobs.on(scheduler)))
          .zipSatisfy(
              expected,
              (own, host) -> {
                assertThat(
                        Discrepancy.relativeError(
                            FlatPoses.of(own.poses()), FlatPoses.of(host.poses())))
                    .isBetween(0.0, tolerance);
                assertThat(Discrepancy.relativeError(own.errors(), host.errors()))
                    .isBetween(0.0, tolerance);
                assertThat(Discrepancy.relativeError(own.information(), host.information()))
                    .isBetween(0.0, tolerance);
                assertThat(own.inFront()).isEqualTo(host.inFront());
              });
    }
    assertThat(StandIn.get("launches") - launches).isOne();
  }
}
