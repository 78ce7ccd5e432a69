package dev.trisync.sfm;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.BackendChoice;
import dev.trisync.Camera;
import dev.trisync.DropReason;
import dev.trisync.Engine;
import dev.trisync.EngineMetrics;
import dev.trisync.EngineOptions;
import dev.trisync.Precision;
import dev.trisync.ProgressListener;
import dev.trisync.Projection;
import dev.trisync.TrisyncException;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.report.Run;
import dev.trisync.internal.sfm.lens.Projected;
import dev.trisync.internal.sfm.lens.Projector;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.synthetic.BlockRecipe;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.testing.ColmapDatabases;
import dev.trisync.testing.DocSamples;
import dev.trisync.testing.TestFiles;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class MapperTest {
  private static final Input.Matches GENERATED =
      new MatchRecipe(Layout.PLAZA, 6).points(150).generate(1).input();
  private static final MapperOptions DEFAULTS = MapperOptions.defaults();

  private final Engine engine =
      Engine.open(
          EngineOptions.defaults()
              .withBackend(BackendChoice.CPU)
              .withThreads(1)
              .withQueueCapacity(1));
  private final Mapper mapper = Mapper.on(engine);

  @TempDir Path folder;

  @AfterEach
  void close() {
    engine.close();
  }

  /** The generated scene with its pairs given backwards, and an image that matches nothing. */
  private static Scene built() {
    Scene.Builder builder = Scene.builder();
    int lens = builder.addLens(GENERATED.lenses().get(0));
    GENERATED.images().forEach(image -> builder.addImage(image.name(), lens, image.keypoints()));
    for (PairMatches pair : GENERATED.pairs()) {
      builder.addMatches(
          pair.b(),
          pair.a(),
          IntStream.range(0, pair.points().length).map(at -> pair.points()[at ^ 1]).toArray());
    }
    builder.addImage("lone.jpg", lens, new float[0]);
    return builder.build();
  }

  @Test
  void aModelsPointsProjectOntoTheirKeypoints() {
    Reconstruction result = mapper.reconstruct(built(), DEFAULTS);
    assertThat(result.dropped()).isEqualTo(Map.of("lone.jpg", DropReason.NO_TRIPLET));
    Model model = result.models().get(0);
    assertThat(model.pointCount()).isGreaterThan(120);
    assertThat(model.lens(6)).isEmpty();
    Projected pixel = new Projected();
    for (int point = 0; point < model.pointCount(); point++) {
      int[] track = model.track(point);
      Camera camera = model.cameras().get(track[0]);
      Vec3 ray =
          Mat3.of(camera.rotation(), 0)
              .times(Vec3.of(model.positions(), 3 * point).minus(Vec3.of(camera.centre(), 0)));
      new Projector(model.lens(track[0]).orElseThrow())
          .project(ray.x(), ray.y(), ray.z(), pixel, false);
      assertThat(pixel.x)
          .isCloseTo(GENERATED.images().get(track[0]).keypoints()[2 * track[1]], within(4.0));
    }
  }

  @Test
  void aFileGivesOneResultWhoeverReadsIt() throws IOException {
    Path database = ColmapDatabases.write(folder.resolve("scene.db"), GENERATED);
    mapper.reconstruct(Scene.read(database), DEFAULTS).write(folder.resolve("a"));
    mapper.submit(database, DEFAULTS, ProgressListener.NONE).join().write(folder.resolve("b"));
    assertThat(folder.resolve("a/poses.txt"))
        .hasSameTextualContentAs(folder.resolve("b/poses.txt"));
    assertThat(TestFiles.snapshot(folder.resolve("a")))
        .containsKeys("report.html", "summary.json", "sparse/0/points3D.bin");
  }

  @Test
  void readingAndWritingAreJobsAndAWriteThatIsStoppedLeavesNothing() throws IOException {
    Scene scene = mapper.read(ColmapDatabases.write(folder.resolve("scene.db"), GENERATED)).join();
    Reconstruction result = mapper.reconstruct(scene, DEFAULTS);
    mapper.write(result, Output.model(folder.resolve("model"))).join();
    mapper.write(result, Output.result(folder.resolve("plain")).withReport(false)).join();
    assertThat(engine.metrics().succeeded()).isEqualTo(4);
    assertThat(TestFiles.snapshot(folder.resolve("model")))
        .containsOnlyKeys("cameras.bin", "images.bin", "points3D.bin");
    Map<String, String> before = TestFiles.snapshot(folder.resolve("plain"));
    assertThat(before).containsKey("summary.json").doesNotContainKey("report.html");
    AtomicInteger writes = new AtomicInteger();
    assertThatThrownBy(
            () ->
                Output.result(folder.resolve("plain"))
                    .destination()
                    .write(
                        (Run) result,
                        Workers.SERIAL,
                        () -> {
                          if (writes.incrementAndGet() == 50) {
                            throw new CancellationException();
                          }
                        }))
        .isInstanceOf(CancellationException.class);
    assertThat(TestFiles.snapshot(folder.resolve("plain"))).isEqualTo(before);
  }

  @Test
  void theBulkOfAModelIsItsParts() {
    Model model = mapper.reconstruct(built(), DEFAULTS).models().get(0);
    int[] starts = model.trackStarts();
    int last = model.pointCount() - 1;
    assertThat(Arrays.copyOfRange(model.observations(), 2 * starts[last], 2 * starts[last + 1]))
        .isEqualTo(model.track(last));
    assertThat(model.rotations()).endsWith(model.cameras().get(5).rotation());
    assertThat(model.keypoints(5)).isEqualTo(GENERATED.images().get(5).keypoints());
    assertThat(Arrays.stream(model.centreDeviations()))
        .hasSize(6)
        .allMatch(share -> share > 0 && share < 0.01);
  }

  @Test
  void jobsAreTheEnginesOwn() throws InterruptedException {
    Semaphore started = new Semaphore(0);
    Semaphore resume = new Semaphore(0);
    CompletableFuture<Reconstruction> held =
        mapper.submit(
            built(),
            DEFAULTS,
            (stage, done, total) -> {
              started.release();
              resume.acquireUninterruptibly();
            });
    started.acquire();
    var late =
        mapper.submit(
            built(), DEFAULTS.withSync(DEFAULTS.sync().withTimeout(Duration.ofSeconds(1))));
    assertThatThrownBy(() -> mapper.reconstruct(GENERATED, DEFAULTS))
        .isInstanceOf(RejectedExecutionException.class);
    assertThatThrownBy(late::join)
        .cause()
        .hasFieldOrPropertyWithValue("kind", TrisyncException.Kind.TIMED_OUT);
    held.cancel(false);
    resume.release();
    engine.close();
    EngineMetrics counts = engine.metrics();
    assertThat(List.of(counts.cancelled(), counts.failed(), counts.rejected(), counts.succeeded()))
        .containsExactly(1L, 1L, 1L, 0L);
  }

  @Test
  void thePapersProjectionFollowsTheInputUntilOneIsSet() {
    assertThat(MapperOptions.paper().settledFor(GENERATED).sync().projection())
        .isEqualTo(Projection.HORSTE);
    assertThat(
            MapperOptions.paper()
                .withProjection(Projection.HOSVD_HT)
                .settledFor(GENERATED)
                .sync()
                .projection())
        .isEqualTo(Projection.HOSVD_HT);
  }

  @Test
  void badArraysAreRefusedWithTheirPlace() {
    Scene.Builder builder = Scene.builder();
    int lens = builder.addLens(Lens.guessed(640, 480));
    builder.addImage("a", lens, new float[4]);
    builder.addImage("b", lens, new float[2]);
    TestFiles.refusal(() -> builder.addImage("a", lens, new float[0]))
        .contains("two images are named a");
    TestFiles.refusal(() -> builder.addImage("c", 1, new float[0]))
        .contains("image c", "no lens 1");
    TestFiles.refusal(() -> builder.addImage("c", lens, new float[] {1, Float.NaN}))
        .contains("keypoint 0", "NaN");
    TestFiles.refusal(() -> builder.addMatches(0, 1, new int[] {1, 1}))
        .contains("match 0", "b has 1");
    TestFiles.refusal(() -> builder.addMatches(0, 2, new int[0])).contains("images 0 and 2");
    builder.addMatches(0, 1, new int[] {1, 0});
    TestFiles.refusal(() -> builder.addMatches(1, 0, new int[0])).contains("added before");
    TestFiles.refusal(() -> Lens.of(CameraModel.PINHOLE, 640, 480, 500)).contains("takes 4");
  }

  @Test
  void theManualsSamplesPrintWhatItSays() throws Exception {
    Path database = ColmapDatabases.write(folder.resolve("database.db"), GENERATED);
    DocSamples.check(
        "embedding.md",
        folder,
        "import dev.trisync.*; import dev.trisync.sfm.*; import java.nio.file.*; import java.time.*; import java.util.concurrent.*;",
        "Blocks blocks, Path database, Path folder",
        new BlockRecipe(8).observed(1).generate(1).input().toTensor(Precision.F64),
        database,
        folder);
  }
}
