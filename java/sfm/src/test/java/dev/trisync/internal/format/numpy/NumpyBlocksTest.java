package dev.trisync.internal.format.numpy;

import static dev.trisync.testing.NumpyFiles.archive;
import static dev.trisync.testing.NumpyFiles.array;
import static dev.trisync.testing.TestFiles.numbers;
import static dev.trisync.testing.TestFiles.readBlocks;
import static dev.trisync.testing.TestFiles.refusal;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.BackendChoice;
import dev.trisync.EngineOptions;
import dev.trisync.Precision;
import dev.trisync.TrisyncException;
import dev.trisync.internal.Failures;
import dev.trisync.internal.blocks.BlockAssembler;
import dev.trisync.internal.engine.Scheduler;
import dev.trisync.internal.format.InputWriters;
import dev.trisync.internal.format.Inputs;
import dev.trisync.internal.format.file.BlockList;
import dev.trisync.internal.synthetic.BlockRecipe;
import dev.trisync.testing.NumpyFiles;
import dev.trisync.testing.TestFiles;
import dev.trisync.testing.TestJobs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class NumpyBlocksTest {
  /** Enough for several chunks. */
  private static final int CAMERAS = 16;

  private static final int[] INDICES = new BlockRecipe(CAMERAS).generate(1).input().indices();
  private static final int COUNT = INDICES.length / 3;
  private static final int[] VALUES =
      new SplittableRandom(1).ints(27L * COUNT, -120, 120).toArray();

  @TempDir Path folder;

  private static double[] expected(int[] values) {
    BlockList list =
        new BlockList(
            INDICES,
            () ->
                IntStream.range(0, COUNT)
                    .mapToObj(
                        b ->
                            Arrays.stream(values, 27 * b, 27 * b + 27).asDoubleStream().toArray()));
    return numbers(list.toTensor(Precision.F64));
  }

  private static int[] dense() {
    int side = 3 * CAMERAS;
    int[] tensor = new int[side * side * side];
    for (int at = 0; at < VALUES.length; at++) {
      int[] ijk = Arrays.copyOfRange(INDICES, at / 27 * 3, at / 27 * 3 + 3);
      tensor[
              ((3 * ijk[0] + at / 9 % 3) * side + 3 * ijk[1] + at / 3 % 3) * side
                  + 3 * ijk[2]
                  + at % 3] =
          VALUES[at];
    }
    return tensor;
  }

  private Path list(byte[] indices, byte[] blocks) throws IOException {
    return archive(
        folder.resolve("blocks.npz"), false, Map.of("indices", indices, "blocks", blocks));
  }

  private Path plain(byte[] array) throws IOException {
    return Files.write(folder.resolve("tensor.npy"), array);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"f2", "f4", "f8", "f12", "f16", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8"})
  void everyWidthAndOrderGivesTheSameTensor(String width) throws IOException {
    int[] values =
        width.startsWith("u") ? Arrays.stream(VALUES).map(value -> value + 120).toArray() : VALUES;
    for (int form = 0; form < 4; form++) {
      String type = (form % 2 == 0 ? "<" : ">") + width;
      boolean fortran = form >= 2;
      Map<String, byte[]> arrays =
          Map.of(
              "indices",
              array(type, fortran, INDICES, COUNT, 3),
              "blocks",
              array(type, fortran, values, COUNT, 3, 3, 3));
      assertThat(readBlocks(archive(folder.resolve("any name"), form % 3 == 0, arrays)))
          .isEqualTo(expected(values));
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theWholeTensorGivesItsBlocks(boolean fortran) throws IOException {
    byte[] tensor = array("<f4", fortran, dense(), 3 * CAMERAS, 3 * CAMERAS, 3 * CAMERAS);
    assertThat(readBlocks(plain(tensor))).isEqualTo(expected(VALUES));
    assertThat(readBlocks(plain(TestFiles.gzip(tensor)))).isEqualTo(expected(VALUES));
    assertThat(readBlocks(archive(folder.resolve("tensor.npz"), true, Map.of("T", tensor))))
        .isEqualTo(expected(VALUES));
  }

  @Test
  void arraysMayBeUnnamedAndBlocksFlat() throws IOException {
    Map<String, byte[]> arrays =
        Map.of(
            "arr_0",
            array("<i8", false, INDICES, COUNT, 3),
            "arr_1",
            array("<f8", true, VALUES, COUNT, 27));
    assertThat(readBlocks(archive(folder.resolve("blocks.npz"), false, arrays)))
        .isEqualTo(expected(VALUES));
  }

  @Test
  void whatIsWrittenIsReadBack() {
    BlockList blocks = new BlockRecipe(8).flipped(0.3).generate(2).input();
    double[] expected = numbers(blocks.toTensor(Precision.F64));
    TestFiles.writeTextBlocks(folder.resolve("blocks.txt"), blocks);
    assertThat(readBlocks(folder)).isEqualTo(expected);
    InputWriters.writeNpz(folder.resolve("blocks.npz"), blocks, Precision.F64);
    assertThat(readBlocks(folder)).isEqualTo(expected);
    InputWriters.writeNpz(folder.resolve("blocks.npz"), blocks, Precision.F32);
    assertThat(readBlocks(folder)).isNotEqualTo(expected).containsExactly(expected, within(1e-7));
  }

  @Test
  void badValuesAreNamedByTheirPlace() throws IOException {
    byte[] indices = array("<i4", false, new int[] {0, 1, 2, 1, 0, 2}, 2, 3);
    byte[] blocks = array("<f4", false, Arrays.copyOf(VALUES, 54), 2, 3, 3, 3);
    refusal(list(array("<i4", false, new int[] {0, 1, 2, 1, -1, 2}, 2, 3), blocks))
        .contains("indices.npy: block 1: camera index -1");
    refusal(list(array("<u8", false, new int[] {0, 1, 4_000_000, 1, 0, 2}, 2, 3), blocks))
        .contains("block 0: camera index 4000000");
    Arrays.fill(blocks, blocks.length - 4, blocks.length, (byte) -1);
    refusal(list(indices, blocks)).contains("blocks.npy: block 1: entry 26 is NaN");

    byte[] tensor = array("<f8", false, new int[9 * 9 * 9], 9, 9, 9);
    refusal(plain(tensor)).contains("holds no blocks");
    Arrays.fill(tensor, tensor.length - 8, tensor.length, (byte) -1);
    refusal(plain(tensor)).contains("block [2, 2, 2] holds NaN");
    refusal(
            TestFiles.text(
                folder, "text", "0 1 2" + " 1".repeat(27) + "\n1 0 2" + " 1".repeat(26) + " NaN"))
        .contains("line 2: field 30 is NaN");
  }

  @Test
  void wrongShapesAndNamesAreRefused() throws IOException {
    byte[] indices = array("<i4", false, INDICES, COUNT, 3);
    refusal(list(array("<i4", false, INDICES, 3, COUNT), indices))
        .contains("indices.npy", "expected (m, 3)");
    refusal(list(indices, indices)).contains("blocks.npy", "expected (m, 3, 3, 3)");
    refusal(list(indices, array("<f4", false, new int[27], 1, 3, 3, 3))).contains("but 1 blocks");
    refusal(plain(indices)).contains("expected (3n, 3n, 3n)");
    refusal(archive(folder.resolve("other.npz"), true, Map.of("a", indices, "b", indices)))
        .contains("found 'a', 'b'");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      quoteCharacter = '"',
      value = {
        "'|O'; 3, 3, 3; Python objects",
        "'<c8'; 3, 3, 3; the type '<c8'",
        "[('a', '<f4')]; 3, 3, 3; plain array of numbers",
        "'<f4'; 3000, 3000, 3000; too short for an array of shape (3000, 3000, 3000)",
        "'<f4'; 999999999999999999, 999999999999999999, 3; too short",
        "'<f4'; 3, 3, 3; holds more than"
      })
  void headersAreNotBelieved(String type, String shape, String cause) throws IOException {
    refusal(plain(NumpyFiles.file(type, false, shape, new byte[1000]))).contains(cause);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void oneChangedBitIsNoticed(boolean fortran) throws IOException {
    Path file =
        list(
            array("<i4", fortran, INDICES, COUNT, 3),
            array("<i4", fortran, VALUES, COUNT, 3, 3, 3));
    byte[] bytes = Files.readAllBytes(file);
    bytes[1000] ^= 1;
    refusal(Files.write(file, bytes)).contains("blocks.npy", "wrong checksum");
    refusal(Files.write(file, Arrays.copyOf(bytes, bytes.length / 2))).contains("truncated");
  }

  @Test
  void blocksBeyondTheMemoryAreRefusedWithTheNeed() throws IOException {
    Path file =
        list(array("<i4", false, INDICES, COUNT, 3), array("<f4", false, VALUES, COUNT, 3, 3, 3));
    try (Scheduler small =
        Scheduler.open(
            EngineOptions.defaults()
                .withBackend(BackendChoice.REFERENCE)
                .withMemoryBytes(100_000))) {
      assertThatThrownBy(() -> Inputs.read(file, Precision.F64, TestJobs.on(small)))
          .hasFieldOrPropertyWithValue("kind", TrisyncException.Kind.OUT_OF_MEMORY)
          .hasMessageContainingAll(
              Failures.size((double) BlockAssembler.bytesFor(COUNT, Precision.F64)),
              "`memoryBytes`",
              "`precision=F32`");
    }
  }
}
