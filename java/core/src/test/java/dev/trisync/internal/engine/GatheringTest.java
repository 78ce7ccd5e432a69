package dev.trisync.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trisync.Precision;
import dev.trisync.StopReason;
import dev.trisync.internal.backend.ScaleSums;
import dev.trisync.internal.backend.SmallScene;
import dev.trisync.internal.backend.Sweep;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.check.RandomProblem;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(30)
class GatheringTest {
  private static final BlockTensor BLOCKS = RandomProblem.of(3, 1, 0, 0, Precision.F32, 1).blocks();

  private final Gathering gathering =
      new Gathering(new Threads(3, Thread::new), new HeapPool(Long.MAX_VALUE));
  private final ExecutorService jobs = Executors.newCachedThreadPool();
  private final List<Integer> launches = Collections.synchronizedList(new ArrayList<>());

  @AfterEach
  void stop() {
    jobs.shutdownNow();
  }

  /** A scene of no steps fails any launch that it is in. */
  private List<SmallScene.Result> launch(List<SmallScene> scenes) {
    launches.add(scenes.size());
    if (scenes.stream().anyMatch(scene -> scene.mostSteps() == 0)) {
      throw new IllegalStateException("no steps");
    }
    return scenes.stream()
        .map(
            scene ->
                new SmallScene.Result(
                    new double[0],
                    StopReason.CONVERGED,
                    ScaleSums.ZERO,
                    new double[0],
                    scene.mostSteps()))
        .toList();
  }

  private Future<Double> job(int steps, Runnable checkpoint) {
    return jobs.submit(
        () -> {
          gathering.takeTurn();
          try {
            return gathering
                .solve(
                    new SmallScene(
                        BLOCKS,
                        Precision.F32,
                        false,
                        new double[0],
                        new Sweep(0, false),
                        steps,
                        0,
                        0,
                        0),
                    this::launch,
                    checkpoint)
                .seconds();
          } finally {
            gathering.endTurn();
          }
        });
  }

  @Test
  void aSceneThatFailsTakesNoOtherAlong() throws Exception {
    gathering.countJobs(3);
    List<Future<Double>> results =
        IntStream.range(0, 3).mapToObj(steps -> job(steps, () -> {})).toList();

    assertThatThrownBy(results.get(0)::get).hasRootCauseMessage("no steps");
    assertThat(List.of(results.get(1).get(), results.get(2).get())).containsExactly(1.0, 2.0);
    assertThat(launches).containsExactly(3, 1, 1, 1);
  }

  @Test
  void theFirstJobMayLeaveAndTheNextLaunches() throws Exception {
    gathering.countJobs(3);
    CountDownLatch firstWaits = new CountDownLatch(1);
    AtomicBoolean secondWaits = new AtomicBoolean();
    Future<Double> first =
        job(
            1,
            () -> {
              firstWaits.countDown();
              if (secondWaits.get()) {
                throw new CancellationException();
              }
            });
    firstWaits.await();
    Future<Double> second = job(2, () -> secondWaits.set(true));

    assertThatThrownBy(first::get).hasCauseInstanceOf(CancellationException.class);
    gathering.countJobs(1);
    assertThat(second.get()).isEqualTo(2);
    assertThat(launches).containsExactly(1);
  }
}
