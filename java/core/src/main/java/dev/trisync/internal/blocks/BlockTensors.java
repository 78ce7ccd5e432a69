package dev.trisync.internal.blocks;

import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.Precision;
import dev.trisync.internal.Places;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Trifocal;
import dev.trisync.internal.geometry.Triplet;
import java.util.List;
import java.util.function.IntFunction;
import java.util.function.IntToDoubleFunction;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;

/** Tensors made from triplets, and from other tensors. */
public final class BlockTensors {
  private static final int[][] ORDERS = {{0, 1, 2}, {1, 0, 2}, {2, 0, 1}};

  private BlockTensors() {}

  /** Changes a block of cameras i, j and k in place. */
  public interface Change {
    void apply(int i, int j, int k, double[] block);
  }

  private interface Choice {
    boolean takes(int slab, int place);
  }

  /** Blocks from flat arrays, of which the values are given by their count and an accessor. */
  public static BlockTensor of(
      int cameraCount,
      int[] indices,
      int valueCount,
      IntToDoubleFunction values,
      Precision precision) {
    checkInput(
        indices.length % 3 == 0 && 9L * indices.length == valueCount,
        "%d indices and %d values are not 3 and 27 for each block",
        indices.length,
        valueCount);
    BlockAssembler assembler = new BlockAssembler(cameraCount, indices, precision, Workers.SERIAL);
    double[] block = new double[Trifocal.SIZE];
    for (int number = 0; number < indices.length / 3; number++) {
      for (int entry = 0; entry < block.length; entry++) {
        block[entry] = values.applyAsDouble(block.length * number + entry);
      }
      assembler.put(number, block, 0);
    }
    return assembler.build();
  }

  /** Three blocks for each triplet, and the blocks jii and ijj, which hold E, for each pair. */
  public static BlockTensor of(Measurements measurements, Precision precision, Workers workers) {
    IntFunction<List<double[]>> cameras =
        index -> {
          Triplet triplet = measurements.triplets().get(index);
          return List.of(
              Pose.IDENTITY.matrix(), triplet.poseB().matrix(), triplet.poseC().matrix());
        };
    return of(measurements, cameras, precision, workers);
  }

  /** The same, with each triplet's three camera matrices given apart from its poses. */
  public static BlockTensor of(
      Measurements measurements,
      IntFunction<List<double[]>> cameras,
      Precision precision,
      Workers workers) {
    List<Triplet> triplets = measurements.triplets();
    List<PairPose> pairs = measurements.pairs();
    int[] indices = new int[9 * triplets.size() + 6 * pairs.size()];
    int at = 0;
    for (Triplet triplet : triplets) {
      for (int[] order : ORDERS) {
        for (int slot : order) {
          indices[at++] = triplet.camera(slot);
        }
      }
    }
    for (PairPose pair : pairs) {
      for (int camera : new int[] {pair.a(), pair.b(), pair.b(), pair.b(), pair.a(), pair.a()}) {
        indices[at++] = camera;
      }
    }
    BlockAssembler assembler =
        new BlockAssembler(measurements.cameraCount(), indices, precision, workers);
    workers.forEachInChunks(
        triplets.size(),
        index -> {
          List<double[]> own = cameras.apply(index);
          for (int first = 0; first < 3; first++) {
            int[] order = ORDERS[first];
            assembler.put(
                3 * index + first,
                Trifocal.block(own.get(order[0]), own.get(order[1]), own.get(order[2])),
                0);
          }
        });
    workers.forEachInChunks(
        pairs.size(),
        index -> {
          Pose pose = pairs.get(index).pose();
          int block = 3 * triplets.size() + 2 * index;
          assembler.put(block, Trifocal.block(Pose.IDENTITY, pose, pose), 0);
          assembler.put(block + 1, Trifocal.block(pose, Pose.IDENTITY, Pose.IDENTITY), 0);
        });
    return assembler.build();
  }

  /** The blocks among some cameras, given in ascending order and numbered anew. */
  public static BlockTensor among(BlockTensor tensor, int[] cameras, Workers workers) {
    return cameras.length == tensor.cameraCount()
        ? tensor
        : copy(tensor, cameras, (i, place) -> true, (i, j, k, block) -> {}, workers);
  }

  /** The blocks that one camera has a part in. */
  public static BlockTensor around(BlockTensor tensor, int camera, Workers workers) {
    return copy(
        tensor,
        IntStream.range(0, tensor.cameraCount()).toArray(),
        (i, place) ->
            i == camera || tensor.second(i, place) == camera || tensor.third(i, place) == camera,
        (i, j, k, block) -> {},
        workers);
  }

  /** The tensor with each block changed. */
  public static BlockTensor changed(BlockTensor tensor, Change change, Workers workers) {
    return copy(
        tensor,
        IntStream.range(0, tensor.cameraCount()).toArray(),
        (i, place) -> true,
        change,
        workers);
  }

  private static BlockTensor copy(
      BlockTensor tensor, int[] cameras, Choice choice, Change change, Workers workers) {
    IntUnaryOperator renamed = Places.among(tensor.cameraCount(), cameras);
    List<int[]> kept =
        workers.map(
            cameras.length,
            slab -> {
              int i = cameras[slab];
              return IntStream.range(0, tensor.slabSize(i))
                  .filter(
                      place ->
                          choice.takes(i, place)
                              && renamed.applyAsInt(tensor.second(i, place)) >= 0
                              && renamed.applyAsInt(tensor.third(i, place)) >= 0)
                  .toArray();
            });
    int[] starts = new int[cameras.length + 1];
    for (int slab = 0; slab < cameras.length; slab++) {
      starts[slab + 1] = starts[slab] + kept.get(slab).length;
    }
    int[] indices = new int[3 * starts[cameras.length]];
    for (int slab = 0, at = 0; slab < cameras.length; slab++) {
      for (int place : kept.get(slab)) {
        indices[at++] = slab;
        indices[at++] = renamed.applyAsInt(tensor.second(cameras[slab], place));
        indices[at++] = renamed.applyAsInt(tensor.third(cameras[slab], place));
      }
    }
    BlockAssembler assembler =
        new BlockAssembler(cameras.length, indices, tensor.precision(), workers);
    workers.forEach(
        cameras.length,
        slab -> {
          int i = cameras[slab];
          int number = starts[slab];
          double[] block = new double[Trifocal.SIZE];
          for (int place : kept.get(slab)) {
            tensor.read(i, place, block);
            change.apply(i, tensor.second(i, place), tensor.third(i, place), block);
            assembler.put(number++, block, 0);
          }
        });
    return assembler.build();
  }
}
