package dev.trisync.internal.selftest;

import dev.trisync.Precision;
import dev.trisync.Projection;
import dev.trisync.SyncOptions;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.backend.GpuStages;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.SmallScene;
import dev.trisync.internal.backend.Sweep;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.blocks.BlockTensors;
import dev.trisync.internal.check.Discrepancy;
import dev.trisync.internal.check.OperationCheck;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.geometry.Svd;
import dev.trisync.internal.geometry.Trifocal;
import dev.trisync.internal.host.HostBackend;
import dev.trisync.internal.sync.Synchronizer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.ServiceLoader;
import java.util.function.DoubleSupplier;
import java.util.stream.Stream;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;

/** Runs each operation, and a whole solve under each projection, on a backend and the reference. */
public final class SelfTest {
  private static final int CAMERAS = 12;

  /** Enough for the vector kernels of the host, and for a GPU to lay the blocks out itself. */
  private static final int MORE_CAMERAS = 35;

  /** More than a thread block has threads. */
  private static final int MOST_CAMERAS = 130;

  /** Large enough that the tensor, at 226 MB, is past any cache. */
  private static final int BANDWIDTH_CAMERAS = 128;

  private SelfTest() {}

  /** Checks a backend on small problems, as far as it has the libraries, and leaves it open. */
  public static List<Discrepancy> run(Backend backend) {
    return run(backend, backend.whyNoLibraries().isEmpty());
  }

  /** Only what the default route needs, which loads no library. */
  public static List<Discrepancy> runBriefly(Backend backend) {
    return run(backend, false);
  }

  private static List<Discrepancy> run(Backend given, boolean dense) {
    Backend backend = given.probation().map(Backend.Probation::backend).orElse(given);
    OperationCheck.Runner runner = OperationCheck.Runner.on(backend);
    List<Discrepancy> results = new ArrayList<>();
    for (Precision precision : Precision.values()) {
      String suffix = " " + precision.name().toLowerCase(Locale.ROOT);
      RandomProblem problem = RandomProblem.of(CAMERAS, 0.8, 0.005, 0, precision, 1);
      results.addAll(OperationCheck.compare(runner, problem, precision, dense, suffix));
      backend.stages().ifPresent(gpu -> results.add(smallScenes(gpu, problem, precision, suffix)));
      for (Projection projection : Projection.values()) {
        if (projection != Projection.STREAMING && !dense) {
          continue;
        }
        SyncOptions options =
            SyncOptions.defaults()
                .withPrecision(precision)
                .withProjection(projection)
                .withIterations(5);
        double error =
            Discrepancy.relativeError(
                solve(backend, problem, options), solve(HostBackend.reference(), problem, options));
        String name = "solve " + projection.name().toLowerCase(Locale.ROOT).replace('_', '-');
        results.add(
            new Discrepancy(
                name + suffix, error, precision == Precision.F32 ? 1e-3 : 1e-6, Double.NaN));
      }
    }
    for (Precision held : Precision.values()) {
      for (Precision precision : Precision.values()) {
        // Only the usual one is dense enough for panels.
        boolean usual = held == Precision.F32 && precision == held;
        RandomProblem larger =
            RandomProblem.of(
                usual ? MORE_CAMERAS : MOST_CAMERAS, usual ? 0.9 : 0.002, 0.005, 0, held, 1);
        results.addAll(
            OperationCheck.compare(
                runner,
                larger,
                precision,
                dense && usual,
                " %s from %s, %d cameras"
                    .formatted(precision, held, larger.poses().size())
                    .toLowerCase(Locale.ROOT)));
      }
    }
    ServiceLoader.load(StageTests.class, SelfTest.class.getClassLoader())
        .forEach(stages -> results.addAll(stages.run(backend)));
    return results;
  }

  /** Two loops in one launch. */
  private static Discrepancy smallScenes(
      GpuStages gpu, RandomProblem problem, Precision precision, String suffix) {
    SyncOptions options =
        SyncOptions.defaults().withPrecision(precision).withIterations(2).withTolerance(0);
    List<SmallScene> scenes =
        Stream.of(
                problem.blocks(),
                BlockTensors.changed(problem.blocks(), (i, j, k, block) -> {}, Workers.SERIAL))
            .map(
                blocks ->
                    new SmallScene(
                        blocks,
                        precision,
                        false,
                        problem.cameras(),
                        Sweep.first(blocks, problem.cameras()),
                        options.iterations(),
                        0,
                        0,
                        0))
            .toList();
    try {
      double[] expected = solve(HostBackend.reference(), problem, options);
      return new Discrepancy(
          "gathered scenes" + suffix,
          gpu.solve(scenes).stream()
              .mapToDouble(
                  result -> Discrepancy.relativeError(projector(result.cameras()), expected))
              .sum(),
          precision == Precision.F32 ? 1e-3 : 1e-6,
          Double.NaN);
    } finally {
      scenes.forEach(scene -> gpu.forget(scene.blocks()));
    }
  }

  /** Times the passes that bound an iteration, each checked by what it must find. */
  public static List<Discrepancy> bandwidth(Backend backend, Workers workers) {
    RandomProblem problem = RandomProblem.of(BANDWIDTH_CAMERAS, 1, 0, 0, Precision.F32, 1);
    Discrepancy streaming = streamingBandwidth(backend, problem, workers);
    return backend.whyNoLibraries().isPresent()
        ? List.of(streaming)
        : List.of(streaming, denseBandwidth(backend, problem, workers));
  }

  private static Discrepancy streamingBandwidth(
      Backend backend, RandomProblem problem, Workers workers) {
    int side = 3 * BANDWIDTH_CAMERAS;
    double blocks = (double) problem.blocks().blockCount();
    MemoryPlan plan = new MemoryPlan(Precision.F32);
    plan.stream(problem.blocks());
    Matrix cameras = plan.small(side, 4);
    Matrix gradient = plan.small(side, 4);
    Matrix direction = plan.small(side, 4);
    try (Workspace workspace = backend.open(plan, workers)) {
      workspace.upload(problem.cameras(), cameras);
      return timed(
          "streaming pass",
          Float.BYTES * Trifocal.SIZE * blocks,
          () ->
              workspace.sweep(new Sweep(0, false), cameras, gradient, direction).scales().misfit()
                  / blocks);
    }
  }

  private static Discrepancy denseBandwidth(
      Backend backend, RandomProblem problem, Workers workers) {
    int side = 3 * BANDWIDTH_CAMERAS;
    double blocks = (double) problem.blocks().blockCount();
    MemoryPlan plan = new MemoryPlan(Precision.F32);
    Matrix tensor = plan.denseTensor(problem.blocks());
    Matrix planes = plan.bulk(4, side * side);
    Matrix factor = plan.bulk(4, side);
    try (Workspace workspace = backend.open(plan, workers)) {
      workspace.scatter(0, tensor);
      workspace.gaussian(1, planes);
      workspace.gaussian(2, factor);
      return timed(
          "dense pass",
          2.0 * Float.BYTES * (double) tensor.size(),
          () ->
              Math.abs(
                  workspace.rescaleAndImpute(planes, factor, tensor).blocks() / (2 * blocks) - 1));
    }
  }

  private static Discrepancy timed(String name, double bytes, DoubleSupplier pass) {
    double error = 0;
    double fastest = Double.POSITIVE_INFINITY;
    for (int repeat = 0; repeat < 10; repeat++) {
      long start = System.nanoTime();
      error = Math.max(error, pass.getAsDouble());
      fastest = Math.min(fastest, (System.nanoTime() - start) / 1e9);
    }
    return new Discrepancy(name, error, 1e-4, bytes / fastest);
  }

  /** The cameras after Algorithm 2, as the projector onto their span, which no frame changes. */
  private static double[] solve(Backend backend, RandomProblem problem, SyncOptions options) {
    MemoryPlan plan = new MemoryPlan(options.precision());
    Synchronizer synchronizer = Synchronizer.planSeeded(plan, problem.blocks(), options);
    try (Workspace workspace = backend.open(plan, Workers.SERIAL)) {
      return projector(synchronizer.run(workspace, problem.cameras(), () -> {}).cameras());
    }
  }

  private static double[] projector(double[] cameras) {
    if (!Arrays.stream(cameras).allMatch(Double::isFinite)) {
      return cameras;
    }
    DMatrixRMaj span = Svd.of(DMatrixRMaj.wrap(3 * CAMERAS, 4, cameras)).u();
    return CommonOps_DDRM.multTransB(span, span, null).data;
  }
}
