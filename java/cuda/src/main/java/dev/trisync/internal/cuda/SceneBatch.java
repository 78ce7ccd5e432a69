package dev.trisync.internal.cuda;

import dev.trisync.Precision;
import dev.trisync.StopReason;
import dev.trisync.internal.backend.ScaleSums;
import dev.trisync.internal.backend.SmallScene;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.function.ToIntFunction;
import jcuda.driver.CUdeviceptr;

/** The memory and the launches of solve_scenes.cu. */
final class SceneBatch {
  /** A launch sweeps at most so many blocks in all its steps, lest a display's watchdog end it. */
  private static final long MOST_SWEPT_BLOCKS = 1 << 27;

  /** The size of a Scene there. */
  private static final int STRUCT_BYTES = 160;

  /** The numbers of a result before its cameras. */
  private static final int HEADER = 2 + GridSums.SCALE_TERMS;

  /** Its Stop. */
  private static final List<StopReason> STOPS =
      List.of(StopReason.ITERATION_LIMIT, StopReason.CONVERGED, StopReason.VARIANCE_JUMP);

  private final List<SmallScene> scenes;
  private final List<DeviceBlocks> blocks;
  private final CUdeviceptr structs;
  private final CUdeviceptr starts;
  private final CUdeviceptr scratch;
  private final CUdeviceptr results;

  SceneBatch(
      List<SmallScene> scenes, Function<SmallScene, DeviceBlocks> resident, Allocator memory) {
    this.scenes = scenes;
    blocks = scenes.stream().map(resident).toList();
    structs = memory.take((long) STRUCT_BYTES * scenes.size());
    starts = memory.doubles(total(scene -> scene.start().length));
    scratch = memory.doubles(total(SceneBatch::scratchLength));
    results = memory.doubles(total(SceneBatch::resultLength));
  }

  private int total(ToIntFunction<SmallScene> length) {
    return scenes.stream().mapToInt(length).sum();
  }

  private static int scratchLength(SmallScene scene) {
    return 4 * 12 * scene.blocks().cameraCount();
  }

  private static int resultLength(SmallScene scene) {
    return HEADER
        + 12 * scene.blocks().cameraCount()
        + (scene.refines() ? 0 : 3 * scene.mostSteps());
  }

  List<SmallScene.Result> solve(JobStream stream) {
    long began = System.nanoTime();
    stream.upload(
        scenes.stream().flatMapToDouble(scene -> Arrays.stream(scene.start())).toArray(), starts);
    CUdeviceptr next = structs;
    for (Precision precision : Precision.values()) {
      int count = total(scene -> scene.precision() == precision ? 1 : 0);
      if (count > 0) {
        stream.upload(describe(precision, count), next);
        int atOnce = scenesAtOnce();
        for (int first = 0; first < count; first += atOnce) {
          stream.launch(
              Kernel.SOLVE_SCENES,
              precision,
              Math.min(atOnce, count - first),
              1,
              next.withByteOffset((long) STRUCT_BYTES * first));
        }
        next = next.withByteOffset((long) STRUCT_BYTES * count);
      }
    }
    double[] numbers = stream.downloadDoubles(results, total(SceneBatch::resultLength));
    double seconds = (System.nanoTime() - began) / 1e9 / scenes.size();
    List<SmallScene.Result> all = new ArrayList<>();
    int at = 0;
    for (SmallScene scene : scenes) {
      int steps = (int) numbers[at];
      int trace = at + HEADER + 12 * scene.blocks().cameraCount();
      all.add(
          new SmallScene.Result(
              Arrays.copyOfRange(numbers, at + HEADER, trace),
              STOPS.get((int) numbers[at + 1]),
              new ScaleSums(
                  numbers[at + 2],
                  numbers[at + 3],
                  numbers[at + 4],
                  numbers[at + 5],
                  numbers[at + 6]),
              Arrays.copyOfRange(numbers, trace, trace + (scene.refines() ? 0 : 3 * steps)),
              seconds));
      at += resultLength(scene);
    }
    return all;
  }

  private int scenesAtOnce() {
    long longest =
        scenes.stream()
            .mapToLong(scene -> scene.blocks().blockCount() * (scene.mostSteps() + 1))
            .max()
            .orElse(0);
    return (int) Math.max(1, MOST_SWEPT_BLOCKS / (longest + 1));
  }

  /** The structs of the scenes of one precision. */
  private ByteBuffer describe(Precision precision, int count) {
    ByteBuffer described = JobStream.buffer((long) STRUCT_BYTES * count);
    CUdeviceptr start = starts;
    CUdeviceptr own = scratch;
    CUdeviceptr result = results;
    for (int at = 0; at < scenes.size(); at++) {
      SmallScene scene = scenes.get(at);
      if (scene.precision() == precision) {
        KernelArguments.put(
            described,
            List.of(
                blocks.get(at).struct,
                start,
                own,
                result,
                scene.first().sharpness(),
                scene.tolerance(),
                scene.rounding(),
                scene.settled(),
                scene.mostSteps(),
                scene.refines() ? 1 : 0));
      }
      start = start.withByteOffset((long) Double.BYTES * scene.start().length);
      own = own.withByteOffset((long) Double.BYTES * scratchLength(scene));
      result = result.withByteOffset((long) Double.BYTES * resultLength(scene));
    }
    return described;
  }
}
