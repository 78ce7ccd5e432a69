package dev.trisync.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.trisync.Precision;
import dev.trisync.TrisyncException;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.format.Inputs;
import dev.trisync.internal.format.file.BlockList;
import dev.trisync.internal.format.file.Content;
import dev.trisync.internal.format.file.OutputFiles;
import dev.trisync.internal.format.text.TextBlocks;
import dev.trisync.internal.geometry.Trifocal;
import dev.trisync.internal.sfm.scene.Input;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorOutputStream;
import org.assertj.core.api.AbstractStringAssert;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;

/** What the tests of readers and writers share. */
public final class TestFiles {
  private TestFiles() {}

  public static Input read(Path input) {
    return Inputs.read(input, Precision.F64, TestJobs.cpu());
  }

  public static Path text(Path folder, String name, String content) throws IOException {
    Files.createDirectories(folder.resolve(name).getParent());
    return Files.writeString(folder.resolve(name), content);
  }

  public static byte[] gzip(byte[] bytes) throws IOException {
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (GZIPOutputStream out = new GZIPOutputStream(packed)) {
      out.write(bytes);
    }
    return packed.toByteArray();
  }

  public static byte[] bzip2(byte[] bytes) throws IOException {
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out = new BZip2CompressorOutputStream(packed, 1)) {
      out.write(bytes);
    }
    return packed.toByteArray();
  }

  /** Asserts a one-line refusal that starts with the input's path, and goes on to its message. */
  public static AbstractStringAssert<?> refusal(Path input) {
    return refusal(() -> read(input)).startsWith(input.toString());
  }

  public static AbstractStringAssert<?> refusal(ThrowingCallable call) {
    TrisyncException failure = catchThrowableOfType(TrisyncException.class, call);
    assertThat(failure).as("a refusal").isNotNull();
    assertThat(failure.kind()).isEqualTo(TrisyncException.Kind.BAD_INPUT);
    return assertThat(failure.getMessage()).hasLineCount(1);
  }

  /** Every block, after its three indices. */
  public static double[] numbers(BlockTensor tensor) {
    DoubleStream.Builder all = DoubleStream.builder();
    double[] values = new double[Trifocal.SIZE];
    for (int i = 0; i < tensor.cameraCount(); i++) {
      for (int block = 0; block < tensor.slabSize(i); block++) {
        all.add(i).add(tensor.second(i, block)).add(tensor.third(i, block));
        tensor.read(i, block, values);
        Arrays.stream(values).forEach(all);
      }
    }
    return all.build().toArray();
  }

  public static double[] readBlocks(Path file) {
    return numbers(((Input.TrifocalBlocks) read(file)).tensor());
  }

  /** The checksum of each file that can be read in a folder, by its relative path. */
  public static Map<String, String> snapshot(Path folder) throws IOException {
    Map<String, String> files = new TreeMap<>();
    for (Path path : OutputFiles.tree(folder)) {
      if (Files.isRegularFile(path)) {
        files.put(
            folder.relativize(path).toString().replace('\\', '/'), OutputFiles.checksum(path));
      }
    }
    return files;
  }

  /** The command that runs a test class's main in a JVM of its own, with a heap of 64 MB. */
  public static List<String> smallJvm(Class<?> main, Object... arguments) {
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    List<String> command =
        new ArrayList<>(
            List.of(
                java,
                "-Xmx64m",
                "-XX:+UseSerialGC",
                "-XX:TieredStopAtLevel=1",
                "-XX:-UsePerfData"));
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), main.getName()));
    Arrays.stream(arguments).map(String::valueOf).forEach(command::add);
    return command;
  }

  /** Runs a command, which must end with code 0, and returns what it printed. */
  public static String run(List<String> command, Path scratch)
      throws IOException, InterruptedException {
    Path log = Files.createTempFile(scratch, "output", ".log");
    Process process =
        new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(log.toFile()).start();
    try {
      boolean ended = process.waitFor(5, TimeUnit.MINUTES);
      String output = new String(Files.readAllBytes(log), UTF_8);
      assertThat(ended).as("ended; it printed %s", output).isTrue();
      assertThat(process.exitValue()).as("%s", output).isZero();
      return output;
    } finally {
      process.destroyForcibly();
    }
  }

  public static void writeTextBlocks(Path file, BlockList list) {
    int[] indices = list.indices();
    Iterator<double[]> blocks = list.blocks().get().iterator();
    Stream<String> rows =
        IntStream.range(0, list.size())
            .mapToObj(
                b ->
                    indices[3 * b]
                        + " "
                        + indices[3 * b + 1]
                        + " "
                        + indices[3 * b + 2]
                        + " "
                        + Content.row(blocks.next()));
    OutputFiles.replace(
        file, Content.ofLines(Stream.concat(Stream.of("# " + TextBlocks.COLUMNS.header()), rows)));
  }
}
