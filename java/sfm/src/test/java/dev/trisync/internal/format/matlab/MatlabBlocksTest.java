package dev.trisync.internal.format.matlab;

import static dev.trisync.testing.MatlabFiles.array;
import static dev.trisync.testing.TestFiles.readBlocks;
import static dev.trisync.testing.TestFiles.refusal;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.BackendChoice;
import dev.trisync.Camera;
import dev.trisync.Engine;
import dev.trisync.EngineOptions;
import dev.trisync.internal.evaluate.Scores;
import dev.trisync.internal.format.text.PoseFiles;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.sfm.Mapper;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.sfm.Scene;
import dev.trisync.testing.MatlabFiles;
import dev.trisync.testing.NumpyFiles;
import dev.trisync.testing.SharedData;
import dev.trisync.testing.TestFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import us.hebi.matlab.mat.format.Mat5;
import us.hebi.matlab.mat.types.Array;
import us.hebi.matlab.mat.types.MatlabType;
import us.hebi.matlab.mat.types.Matrix;

class MatlabBlocksTest {
  private static final int[] INDICES = {0, 1, 2, 1, 0, 3, 3, 2, 1, 2, 0, 3};
  private static final int[] BLOCKS = new SplittableRandom(1).ints(4 * 27, -9, 10).toArray();

  @TempDir Path folder;

  private Path save(boolean compressed, Map<String, Array> variables) throws IOException {
    return MatlabFiles.write(folder.resolve("blocks.mat"), compressed, variables);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aWholeTensorAmongOtherVariablesIsThatOfNumpy(boolean compressed) throws IOException {
    int[] values = new SplittableRandom(2).ints(12 * 12 * 12, -9, 10).toArray();
    Arrays.fill(values, 0, 3 * 12 * 12, 0);
    Path twin =
        Files.write(folder.resolve("twin.npy"), NumpyFiles.array("<f8", true, values, 12, 12, 12));
    save(
        compressed,
        Map.of(
            "T",
            array(values, 12, 12, 12),
            "n",
            Mat5.newScalar(4),
            "s",
            Mat5.newStruct().set("a", Mat5.newString("b"))));
    assertThat(readBlocks(folder)).isNotEmpty().containsExactly(readBlocks(twin));
  }

  @ParameterizedTest
  @CsvSource({"0,false", "1,true"})
  void aListIsThatOfNumpyInEachShapeAndFromEitherFirstIndex(int first, boolean compressed)
      throws IOException {
    Path twin =
        NumpyFiles.archive(
            folder.resolve("twin.npz"),
            false,
            Map.of(
                "indices",
                NumpyFiles.array("<i4", false, INDICES, 4, 3),
                "blocks",
                NumpyFiles.array("<f8", false, BLOCKS, 4, 27)));
    Matrix indices = array(Arrays.stream(INDICES).map(index -> index + first).toArray(), 4, 3);
    int[] blocksLast =
        IntStream.range(0, BLOCKS.length).map(at -> BLOCKS[at % 4 * 27 + at / 4]).toArray();
    for (Matrix blocks :
        List.of(array(BLOCKS, 4, 27), array(BLOCKS, 4, 3, 3, 3), array(blocksLast, 3, 3, 3, 4))) {
      assertThat(readBlocks(save(compressed, Map.of("indices", indices, "blocks", blocks))))
          .isNotEmpty()
          .containsExactly(readBlocks(twin));
    }
  }

  @Test
  void whatIsNotOneTensorIsRefusedByWhatItIs() throws IOException {
    refusal(save(true, Map.of("P", Mat5.newMatrix(3, 4))))
        .contains("3n x 3n x 3n", "P (3x4 double)");
    Matrix tensor = Mat5.newMatrix(new int[] {9, 9, 9});
    refusal(save(true, Map.of("A", tensor, "B", tensor))).contains("several tensors", "save(");
    refusal(save(true, Map.of("T", tensor))).contains("holds no blocks");
    refusal(save(true, Map.of("T", Mat5.newCell(new int[] {6, 6, 6})))).contains("T (6x6x6 cell)");
    refusal(save(true, Map.of("T", Mat5.newComplex(new int[] {9, 9, 9}, MatlabType.Double))))
        .contains("complex");
    tensor.setDouble(new int[] {0, 4, 8}, Double.NaN);
    refusal(save(true, Map.of("T", tensor))).contains("T(1, 4, 7)", "NaN");
  }

  @Test
  void aBadIndexIsNamedAsMatlabNamesIt() throws IOException {
    Matrix indices = array(INDICES, 4, 3);
    refusal(save(false, Map.of("indices", indices, "blocks", array(BLOCKS, 27, 4))))
        .contains("blocks (27x4 double)", "3x3x3x4");
    indices.setDouble(1, 2, 2.5);
    refusal(save(false, Map.of("indices", indices, "blocks", array(BLOCKS, 4, 27))))
        .contains("indices(2, 3) is 2.5");
  }

  @Test
  void aWrongChecksumAndAnEarlyEndAreSeen() throws IOException {
    Path file = save(true, Map.of("T", array(Arrays.copyOf(BLOCKS, 729), 9, 9, 9)));
    byte[] bytes = Files.readAllBytes(file);
    bytes[bytes.length - 1] ^= 1;
    refusal(Files.write(file, bytes)).contains("damaged");
    refusal(Files.write(file, Arrays.copyOf(bytes, bytes.length - 30))).contains("truncated");
  }

  @Test
  void theFormsThatAreNotReadAreRefusedWithTheCommandThatHelps() throws IOException {
    refusal(TestFiles.text(folder, "a.mat", "MATLAB 7.3 MAT-file, Platform: GLNXA64"))
        .contains("7.3", "'-v7')");
    refusal(
            TestFiles.text(
                folder,
                "b.mat",
                "# Created by Octave\n# name: T\n# type: matrix\n# ndims: 3\n 9 9 9\n 0\n"))
        .contains("Octave", "'-v7')");
  }

  @Test
  void theSharedTensorIsSolved() {
    Scene scene = Scene.read(SharedData.require("data/cases/tensor.mat"));
    Map<String, Pose> truth = PoseFiles.read(SharedData.require("data/cases/tensor-reference.txt"));
    try (Engine engine = Engine.open(EngineOptions.defaults().withBackend(BackendChoice.CPU))) {
      Map<String, Pose> poses = new HashMap<>();
      for (Camera camera :
          Mapper.on(engine).reconstruct(scene, MapperOptions.defaults()).solution().cameras()) {
        poses.put(scene.names().get(camera.index()), Pose.nearest(camera.matrix()));
      }
      assertThat(poses).hasSameSizeAs(truth);
      assertThat(Scores.afterSimilarity(poses, truth).location().mean()).isBetween(0.0, 0.03);
    }
  }
}
