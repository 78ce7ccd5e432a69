package dev.trisync.internal.format;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.BackendChoice;
import dev.trisync.EngineOptions;
import dev.trisync.Precision;
import dev.trisync.TrisyncException;
import dev.trisync.internal.engine.Scheduler;
import dev.trisync.internal.format.bal.BalProblemTest;
import dev.trisync.internal.format.colmap.ColmapPoses;
import dev.trisync.internal.format.colmap.ColmapPosesTest;
import dev.trisync.internal.format.file.BlockList;
import dev.trisync.internal.format.file.OutputFiles;
import dev.trisync.internal.format.text.PoseFiles;
import dev.trisync.internal.format.text.RelativePosesTest;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.synthetic.BlockRecipe;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.internal.synthetic.PairRecipe;
import dev.trisync.testing.ColmapDatabases;
import dev.trisync.testing.MatlabFiles;
import dev.trisync.testing.NumpyFiles;
import dev.trisync.testing.TestFiles;
import dev.trisync.testing.TestJobs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import us.hebi.matlab.mat.format.Mat5;

/** Feeds every reader truncated and mutated files, in a JVM with a small heap. */
class DamagedFilesTest {
  private static final int ROUNDS = Integer.getInteger("trisync.fuzzRounds", 150);
  private static final List<String> WORDS =
      List.of(
          "nan",
          "-1",
          "0",
          "1e308",
          "1e-320",
          "32767",
          "1999999",
          "2147483647",
          "99999999999999999999",
          "\"",
          "#",
          ",",
          ";",
          "\n",
          " ",
          "\377\377\377\177");

  @Test
  void eachGivesAResultOrOneLineOnTheInput(@TempDir Path folder)
      throws IOException, InterruptedException {
    List<String> lines =
        TestFiles.run(TestFiles.smallJvm(DamagedFilesTest.class, folder, ROUNDS), folder)
            .lines()
            .filter(line -> line.contains(" refused "))
            .toList();
    assertThat(lines).hasSize(28).noneMatch(line -> line.contains(" refused 0 "));
  }

  public static void main(String[] arguments) throws IOException {
    Path folder = Path.of(arguments[0]);
    try (Scheduler scheduler =
        Scheduler.open(EngineOptions.defaults().withBackend(BackendChoice.REFERENCE))) {
      for (Path file : samples(folder.resolve("inputs"))) {
        Path input = file.getParent().endsWith("inputs") ? file : file.getParent();
        damage(
            file,
            Integer.parseInt(arguments[1]),
            () -> checkUsable(Inputs.read(input, Precision.F32, TestJobs.on(scheduler))));
      }
    }
    Generated<BlockList> scene = new BlockRecipe(3).generate(1);
    Path poses = folder.resolve("poses.txt");
    Path matrices = folder.resolve("cameras-projective.txt");
    PoseFiles.write(poses, scene.poses());
    PoseFiles.writeProjective(matrices, scene.matrices());
    for (Path file :
        List.of(
            poses,
            TestFiles.text(
                folder, "images.txt", "1 1 0 0 0 1 2 3 1 a\n1 2 -1\n2 0 1 0 0 1 2 3 1 b\n\n"))) {
      damage(
          file,
          Integer.parseInt(arguments[1]),
          () -> assertThat(PoseFiles.read(file).values()).allMatch(Pose::isFinite));
    }
    Path images = ColmapPosesTest.writeRig(folder.resolve("model"), 0);
    for (String name : List.of("images.bin", "rigs.bin", "frames.bin")) {
      damage(
          images.resolveSibling(name),
          Integer.parseInt(arguments[1]),
          () -> assertThat(ColmapPoses.read(images).values()).allMatch(Pose::isFinite));
    }
    damage(
        matrices,
        Integer.parseInt(arguments[1]),
        () -> assertThat(PoseFiles.readProjective(matrices)).isNotEmpty());
  }

  private static List<Path> samples(Path folder) throws IOException {
    BlockList blocks = new BlockRecipe(4).generate(1).input();
    InputWriters.writeNpz(folder.resolve("stored.npz"), blocks, Precision.F32);
    TestFiles.writeTextBlocks(folder.resolve("blocks"), blocks);
    int[] values = new SplittableRandom(1).ints(9 * 9 * 9, 0, 4).toArray();
    Files.write(folder.resolve("dense.npy"), NumpyFiles.array("<f2", false, values, 9, 9, 9));
    NumpyFiles.archive(
        folder.resolve("compressed.npz"),
        true,
        Map.of(
            "indices",
            NumpyFiles.array(">i8", true, Arrays.copyOf(values, 81), 27, 3),
            "blocks",
            NumpyFiles.array("<f8", true, values, 27, 3, 3, 3)));

    for (boolean compressed : List.of(false, true)) {
      MatlabFiles.write(
          folder.resolve("dense-" + compressed + ".mat"),
          compressed,
          Map.of("T", MatlabFiles.array(values, 9, 9, 9), "note", Mat5.newString("a")));
      MatlabFiles.write(
          folder.resolve("list-" + compressed + ".mat"),
          compressed,
          Map.of(
              "indices",
              MatlabFiles.array(Arrays.copyOf(values, 81), 27, 3),
              "blocks",
              MatlabFiles.array(values, 3, 3, 3, 27)));
    }
    Path problem = TestFiles.text(folder, "problem.txt", BalProblemTest.text(3, 6));
    Files.write(folder.resolve("problem.txt.bz2"), TestFiles.bzip2(Files.readAllBytes(problem)));
    Path pairs = folder.resolve("pairs");
    InputWriters.writeRelativePoses(pairs, new PairRecipe(4).generate(1).input());
    Files.write(folder.resolve("pairs.gz"), TestFiles.gzip(Files.readAllBytes(pairs)));
    Files.writeString(
        folder.resolve("pairs.csv"),
        Files.readString(pairs).replace(' ', ';').replace('.', ','),
        UTF_16);

    MatchRecipe recipe = new MatchRecipe(Layout.SPHERE, 3).verified(true);
    InputWriters.writeRawMatches(
        folder.resolve("raw"), recipe.points(4).lines(2).generate(1).input());
    ColmapDatabases.write(folder.resolve("database.db"), recipe.points(50).generate(1).input());
    RelativePosesTest.writeOneDsfm(folder.resolve("1dsfm"));
    return OutputFiles.tree(folder).stream().filter(Files::isRegularFile).toList();
  }

  private static void damage(Path file, int rounds, Runnable reader) throws IOException {
    byte[] clean = Files.readAllBytes(file);
    reader.run();
    int refused = 0;
    for (int seed = 0; seed < rounds; seed++) {
      Files.write(file, mutate(clean, new SplittableRandom(seed)));
      try {
        reader.run();
      } catch (TrisyncException e) {
        assertThat(e.kind())
            .as("%s, seed %d: %s", file, seed, e)
            .isEqualTo(TrisyncException.Kind.BAD_INPUT);
        assertThat(e.getMessage()).hasLineCount(1).startsWith(file.getParent().toString());
        refused++;
      } catch (RuntimeException | Error e) {
        throw new AssertionError(file + ", seed " + seed, e);
      }
    }
    Files.write(file, clean);
    System.out.println(file.getFileName() + " refused " + refused + " of " + rounds);
  }

  private static byte[] mutate(byte[] clean, SplittableRandom random) {
    StringBuilder bytes = new StringBuilder(new String(clean, ISO_8859_1));
    for (int edits = 1 + random.nextInt(3); edits > 0 && !bytes.isEmpty(); edits--) {
      int at = random.nextInt(bytes.length());
      // A database is mostly empty pages.
      for (int tries = 0;
          tries < 200 && bytes.charAt(at) == 0 && random.nextInt(200) > 0;
          tries++) {
        at = random.nextInt(bytes.length());
      }
      int end = Math.min(bytes.length(), at + 1 + random.nextInt(24));
      String word = WORDS.get(random.nextInt(WORDS.size()));
      int space = bytes.indexOf(" ", at);
      switch (random.nextInt(9)) {
        case 0 -> bytes.setLength(at);
        case 1 -> bytes.delete(at, end);
        case 2 -> bytes.insert(at, bytes.substring(at, end));
        case 3 -> bytes.replace(at, at + word.length(), word);
        case 4, 5 ->
            bytes.replace(
                bytes.lastIndexOf(" ", at - 1) + 1, space < 0 ? bytes.length() : space, word);
        case 6 -> bytes.setCharAt(at, (char) random.nextInt(256));
        default -> bytes.setCharAt(at, (char) (bytes.charAt(at) ^ (1 << random.nextInt(8))));
      }
    }
    return bytes.toString().getBytes(ISO_8859_1);
  }

  /** What the solver relies on: finite numbers, and indices in range. */
  private static void checkUsable(Input input) {
    if (input instanceof Input.TrifocalBlocks blocks) {
      assertThat(Arrays.stream(TestFiles.numbers(blocks.tensor())).sum()).isFinite();
    } else if (input instanceof Input.RelativePoses poses) {
      assertThat(poses.pairs())
          .allMatch(
              pair ->
                  pair.pose().isFinite() && pair.a() < pair.b() && pair.b() < poses.names().size());
      Optional.ofNullable(poses.matches()).ifPresent(DamagedFilesTest::checkUsable);
    } else if (input instanceof Input.Matches scene) {
      assertThat(scene.lenses()).allMatch(lens -> lens.focalLength() > 0);
      for (PairMatches pair : scene.pairs()) {
        assertThat(pair.a()).isLessThan(pair.b());
        for (int at = 0; at < pair.points().length; at++) {
          float[] keypoints = scene.images().get(at % 2 == 0 ? pair.a() : pair.b()).keypoints();
          assertThat(keypoints[2 * pair.points()[at] + 1]).isFinite();
        }
      }
    }
  }
}
