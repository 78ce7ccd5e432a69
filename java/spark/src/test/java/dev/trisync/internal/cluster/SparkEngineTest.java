package dev.trisync.internal.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trisync.BackendChoice;
import dev.trisync.Blocks;
import dev.trisync.Engine;
import dev.trisync.EngineOptions;
import dev.trisync.Precision;
import dev.trisync.ProgressListener;
import dev.trisync.Projection;
import dev.trisync.Solution;
import dev.trisync.SyncOptions;
import dev.trisync.TrisyncException;
import dev.trisync.TrisyncException.Kind;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.format.InputWriters;
import dev.trisync.internal.format.result.ResultFolder;
import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.sfm.Mapper;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.sfm.Output;
import dev.trisync.spark.Outcome;
import dev.trisync.spark.SparkEngine;
import dev.trisync.spark.SparkMapper;
import dev.trisync.testing.DocSamples;
import dev.trisync.testing.Scenes;
import dev.trisync.testing.Tools;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.apache.spark.ExecutorLostFailure;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.scheduler.SparkListener;
import org.apache.spark.scheduler.SparkListenerTaskEnd;
import org.apache.spark.scheduler.SparkListenerTaskStart;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import scala.Tuple2;

@Timeout(180)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class SparkEngineTest {
  private static final RandomProblem SCENE = RandomProblem.of(30, 0.3, 0.005, 0, Precision.F32, 1);
  private static final SyncOptions GROUPS =
      SyncOptions.defaults().withGroupSize(10).withRefinement(false).withIterations(5);
  private static final EngineOptions CPU = EngineOptions.defaults().withBackend(BackendChoice.CPU);
  private static final SparkEngine CLUSTER = SparkEngine.create(CPU);

  @TempDir static Path scratch;
  private static JavaSparkContext spark;
  private static Map<String, Long> executors;

  @BeforeAll
  @Timeout(180)
  static void start() throws IOException {
    spark = Cluster.start(scratch);
    executors = Cluster.executors(spark);
  }

  @AfterAll
  static void stop() {
    spark.close();
  }

  @Test
  void aBadSceneLeavesTheRestOfItsPartition() {
    List<Tuple2<String, Blocks>> scenes =
        List.of(
            new Tuple2<>("bad", Blocks.builder(5).build()), new Tuple2<>("good", SCENE.blocks()));
    Map<String, Outcome> outcomes =
        CLUSTER.synchronizeEach(spark.parallelizePairs(scenes, 1), GROUPS).collectAsMap();
    assertThat(outcomes.get("good").failure()).isEmpty();
    assertThat(outcomes.get("good").solution().cameras()).isEqualTo(local(GROUPS).cameras());
    assertFails(Kind.NO_SOLUTION, outcomes.get("bad")::solution);
  }

  @Test
  void aGroupsFailureReachesTheCallerAsItIs() {
    SparkEngine cramped = SparkEngine.create(CPU.withMemoryBytes(1000));
    assertFails(Kind.OUT_OF_MEMORY, () -> cramped.synchronize(spark, SCENE.blocks(), GROUPS));
  }

  @Test
  void theCallersJobGroupHoldsTheTasks() {
    spark.setJobGroup("given up", "cancelled from outside");
    spark.sc().cancelJobGroupAndFutureJobs("given up");
    try {
      assertFails(Kind.UNAVAILABLE, () -> CLUSTER.synchronize(spark, SCENE.blocks(), GROUPS));
    } finally {
      spark.clearJobGroup();
    }
  }

  /** Each engine has one thread, so a job that went on would block every later one. */
  @Test
  void killedTasksCancelTheirJobs() {
    SyncOptions endless = GROUPS.withTolerance(0).withIterations(Integer.MAX_VALUE);
    List<Tuple2<Integer, Blocks>> scenes =
        List.of(new Tuple2<>(0, SCENE.blocks()), new Tuple2<>(1, SCENE.blocks()));
    assertFails(
        Kind.TIMED_OUT,
        () ->
            CLUSTER.synchronize(spark, SCENE.blocks(), endless.withTimeout(Duration.ofSeconds(1))));
    Cluster.executors(spark);
    Future<?> tasks =
        CLUSTER.synchronizeEach(spark.parallelizePairs(scenes, 2), endless).collectAsync();
    assertThatThrownBy(() -> tasks.get(1, TimeUnit.SECONDS)).isInstanceOf(TimeoutException.class);
    tasks.cancel(true);
    Cluster.executors(spark);
    assertThat(CLUSTER.synchronize(spark, SCENE.blocks(), GROUPS).cameras())
        .isEqualTo(local(GROUPS).cameras());
  }

  @Test
  void eachExecutorComputesOnTheGpuThatSparkAssigns() {
    Executors defaults = new Executors(EngineOptions.defaults());
    Cluster.executors(spark);
    assertThat(
            spark
                .parallelize(List.of(0, 1), 2)
                .map(task -> defaults.assignedTo(TaskContext.get()).devices().toString())
                .collect())
        .containsExactlyInAnyOrder("[0]", "[1]");

    Tools.assumePresent(
        Files.exists(Path.of(System.getenv("LD_LIBRARY_PATH"), "faulty.ptx")), "the CUDA stand-in");
    Solution solution =
        SparkEngine.create(CPU.withBackend(BackendChoice.CUDA))
            .synchronize(spark, SCENE.blocks(), GROUPS);
    assertThat(Scenes.error(solution, SCENE.poses()))
        .isLessThan(1.1 * Scenes.error(local(GROUPS), SCENE.poses()));
  }

  @Test
  void filesGiveTheLocalResultFolder() throws IOException {
    Path input = pairsFile(scratch.resolve("pairs.txt"));
    Path missing = scratch.resolve("missing.txt");
    try (Engine local = Engine.open(EngineOptions.defaults().withBackend(BackendChoice.CPU))) {
      Mapper.on(local)
          .submit(
              input,
              MapperOptions.defaults().withSync(GROUPS),
              Output.result(scratch.resolve("local")),
              ProgressListener.NONE)
          .join();
    }
    Path list =
        Files.write(
            scratch.resolve("list"),
            IntStream.range(0, 12).mapToObj("%02d.jpg"::formatted).toList());
    assertThat(
            SparkMapper.on(CLUSTER)
                .solveEach(
                    spark.parallelizePairs(
                        List.of(new Tuple2<>(input.toString(), scratch.resolve("some").toString())),
                        1),
                    MapperOptions.defaults().withImageList(list))
                .values()
                .first()
                .solution()
                .cameras())
        .hasSize(12);

    assertThat(CLUSTER.solve(spark, input, scratch.resolve("groups"), GROUPS).cameras())
        .hasSize(30);
    List<Tuple2<String, String>> scenes =
        List.of(
            new Tuple2<>(missing.toString(), scratch.resolve("none").toString()),
            new Tuple2<>(input.toString(), scratch.resolve("each").toString()));
    assertFails(
        Kind.BAD_INPUT,
        CLUSTER
                .solveEach(spark.parallelizePairs(scenes, 1), GROUPS)
                .collectAsMap()
                .get(missing.toString())
            ::solution);
    for (String folder : List.of("groups", "each")) {
      assertThat(ResultFolder.isComplete(scratch.resolve(folder))).isTrue();
      assertThat(scratch.resolve(folder + "/poses.txt"))
          .hasSameBinaryContentAs(scratch.resolve("local/poses.txt"));
    }
  }

  @Test
  void theManualsSamplesPrintWhatItSays(@TempDir Path folder) throws Exception {
    pairsFile(folder.resolve("pairs.txt"));
    DocSamples.check(
        "scaling.md",
        folder,
        "import dev.trisync.*; import dev.trisync.spark.*; import java.nio.file.*; import java.util.*; import org.apache.spark.api.java.*; import scala.Tuple2;",
        "JavaSparkContext spark, Blocks blocks, Path folder",
        spark,
        SCENE.blocks(),
        folder);
  }

  @Test
  @Order(Integer.MAX_VALUE)
  void groupsGiveTheLocalResultWhenAnExecutorIsKilledMidway() throws TimeoutException {
    SyncOptions options =
        GROUPS
            .withProjection(Projection.HOSVD)
            .withTolerance(0)
            .withIterations(20)
            .withRefinement(true);
    AtomicInteger started = new AtomicInteger();
    AtomicInteger lost = new AtomicInteger();
    spark.sc().listenerBus().waitUntilEmpty();
    spark
        .sc()
        .addSparkListener(
            new SparkListener() {
              @Override
              public void onTaskStart(SparkListenerTaskStart start) {
                if (started.incrementAndGet() == 3) {
                  long pid = executors.get(start.taskInfo().executorId());
                  ProcessHandle.current()
                      .descendants()
                      .filter(child -> child.pid() == pid)
                      .forEach(ProcessHandle::destroyForcibly);
                }
              }

              @Override
              public void onTaskEnd(SparkListenerTaskEnd end) {
                lost.addAndGet(end.reason() instanceof ExecutorLostFailure ? 1 : 0);
              }
            });
    assertThat(CLUSTER.synchronize(spark, SCENE.blocks(), options).cameras())
        .hasSize(30)
        .isEqualTo(local(options).cameras());
    spark.sc().listenerBus().waitUntilEmpty();
    assertThat(lost).hasPositiveValue();
  }

  private static Solution local(SyncOptions options) {
    try (Engine engine = Engine.open(CPU)) {
      return engine.synchronize(SCENE.blocks(), options);
    }
  }

  private static Path pairsFile(Path file) {
    List<Pose> poses = SCENE.poses();
    List<PairPose> pairs = new ArrayList<>();
    for (int b = 0; b < poses.size(); b++) {
      for (int a = Math.max(0, b - 6); a < b; a++) {
        pairs.add(new PairPose(a, b, poses.get(b).relativeTo(poses.get(a)), 100));
      }
    }
    List<String> names = IntStream.range(0, poses.size()).mapToObj("%02d.jpg"::formatted).toList();
    InputWriters.writeRelativePoses(file, new Input.RelativePoses(names, pairs, null));
    return file;
  }

  private static void assertFails(Kind kind, Runnable call) {
    assertThatThrownBy(call::run)
        .isInstanceOfSatisfying(TrisyncException.class, e -> assertThat(e.kind()).isEqualTo(kind));
  }
}
