package dev.trisync.internal.cli;

import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.Precision;
import dev.trisync.internal.format.InputWriters;
import dev.trisync.internal.format.file.BlockList;
import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.OutputFiles;
import dev.trisync.internal.format.result.ResultFolder;
import dev.trisync.internal.format.text.PoseFiles;
import dev.trisync.internal.report.Run;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.synthetic.BlockRecipe;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.internal.synthetic.PairRecipe;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
    description = "Write a synthetic scene, and its true cameras as reference.txt.",
    customSynopsis = "trisync generate DIR [FLAG...]",
    sortOptions = false,
    footer = {
      "%nExamples:",
      "  trisync generate scene --cameras 60 --observed 0.6 --outliers 0.3",
      "  trisync generate scene --kind lines --seed 3",
      "  trisync solve scene --output result --reference scene/reference.txt"
    })
@SuppressWarnings("NullAway.Init") // The parser sets the required fields.
final class GenerateCommand implements Subcommand {
  static final String REFERENCE = "reference.txt";
  private static final String PROJECTIVE_REFERENCE = "reference-projective.txt";
  private static final String BLOCK_FILE = "blocks.npz";
  private static final String PAIR_FILE = "pairs.txt";

  /** Holds the flags, and marks a folder whose scene may be replaced. */
  private static final String RECIPE = "recipe.txt";

  enum Kind {
    BLOCKS,
    PAIRS,
    POINTS,
    LINES
  }

  /** The flags that only some kinds take. */
  private static final Map<String, Set<Kind>> KINDS_OF_FLAG =
      Map.of(
          "--observed", Set.of(Kind.BLOCKS, Kind.PAIRS),
          "--flipped", Set.of(Kind.BLOCKS),
          "--uncalibrated", Set.of(Kind.BLOCKS),
          "--precision", Set.of(Kind.BLOCKS),
          "--points", Set.of(Kind.POINTS, Kind.LINES),
          "--lines", Set.of(Kind.POINTS, Kind.LINES),
          "--line-noise", Set.of(Kind.POINTS, Kind.LINES));

  @Spec CommandSpec command;

  @Parameters(paramLabel = "DIR", description = "A new or empty folder, or one that generate made.")
  Path folder;

  @Option(
      names = "--kind",
      paramLabel = "NAME",
      description =
          "blocks (default), pairs (relative poses), points or lines (raw matches). lines is the paper's experiment.")
  Kind kind = Kind.BLOCKS;

  @Option(names = "--cameras", paramLabel = "N", description = "Default: 20.")
  int cameras = 20;

  @Option(
      names = "--layout",
      paramLabel = "NAME",
      description = "plaza (default), ring, line, tripod or sphere (default for lines).")
  @Nullable Layout layout;

  @Option(
      names = "--noise",
      paramLabel = "X",
      description =
          "Degrees for blocks and pairs, pixels for matches. Default: 0.5, and 0 for lines.")
  @Nullable Double noise;

  @Option(
      names = "--outliers",
      paramLabel = "SHARE",
      description = "Wrong triplets, pairs or matches. Default: 0.")
  double outliers;

  @Option(names = "--seed", paramLabel = "N", description = "Default: 1.")
  long seed = 1;

  @Option(
      names = "--observed",
      paramLabel = "SHARE",
      description = "Blocks, pairs: how many are measured. Default: 0.9.")
  double observed = 0.9;

  @Option(
      names = "--flipped",
      paramLabel = "SHARE",
      description = "Blocks: how many have a negative scale. Default: 0.")
  double flipped;

  @Option(
      names = "--uncalibrated",
      description =
          "Blocks: give each camera random intrinsics, and write reference-projective.txt too.")
  boolean uncalibrated;

  @Option(names = "--precision", paramLabel = "NAME", description = "Blocks: f32 (default) or f64.")
  Precision precision = Precision.F32;

  @Option(
      names = "--points",
      paramLabel = "N",
      description = "Matches: points in the scene. Default: 300, and 0 for lines.")
  @Nullable Integer points;

  @Option(
      names = "--lines",
      paramLabel = "N",
      description = "Matches: line segments in the scene. Default: 0, and 25 for lines.")
  @Nullable Integer lines;

  @Option(
      names = "--line-noise",
      paramLabel = "X",
      description =
          "Matches: the relative error of each line's equation. Default: 0, and 0.0002 for lines.")
  @Nullable Double lineNoise;

  @Override
  public int run(Terminal terminal) {
    StringBuilder recipe = new StringBuilder("trisync generate DIR");
    for (OptionSpec flag : command.commandLine().getParseResult().matchedOptionsSet()) {
      checkInput(
          KINDS_OF_FLAG.getOrDefault(flag.longestName(), Set.of(kind)).contains(kind),
          "%s does not apply to --kind %s",
          flag.longestName(),
          Run.spelling(kind));
      recipe.append(' ').append(flag.longestName());
      flag.originalStringValues().stream()
          .filter(value -> flag.arity().max() > 0)
          .forEach(value -> recipe.append(' ').append(value));
    }
    Layout place =
        Objects.requireNonNullElse(layout, kind == Kind.LINES ? Layout.SPHERE : Layout.PLAZA);
    double error = Objects.requireNonNullElse(noise, kind == Kind.LINES ? 0 : 0.5);
    switch (kind) {
      case BLOCKS ->
          write(
              recipe,
              blocks(place, error),
              list -> InputWriters.writeNpz(folder.resolve(BLOCK_FILE), list, precision));
      case PAIRS ->
          write(
              recipe,
              pairs(place, error),
              list -> InputWriters.writeRelativePoses(folder.resolve(PAIR_FILE), list));
      case POINTS, LINES ->
          write(
              recipe, matches(place, error), scene -> InputWriters.writeRawMatches(folder, scene));
    }
    return ExitCode.DONE;
  }

  private Generated<BlockList> blocks(Layout place, double error) {
    return new BlockRecipe(cameras)
        .layout(place)
        .observed(observed)
        .noise(error)
        .outliers(outliers)
        .flipped(flipped)
        .uncalibrated(uncalibrated)
        .generate(seed);
  }

  private Generated<Input.RelativePoses> pairs(Layout place, double error) {
    return new PairRecipe(cameras)
        .layout(place)
        .observed(observed)
        .noise(error)
        .outliers(outliers)
        .generate(seed);
  }

  private Generated<Input.Matches> matches(Layout place, double error) {
    boolean paper = kind == Kind.LINES;
    return new MatchRecipe(place, cameras)
        .points(Objects.requireNonNullElse(points, paper ? 0 : 300))
        .lines(Objects.requireNonNullElse(lines, paper ? 25 : 0))
        .lineNoise(Objects.requireNonNullElse(lineNoise, paper ? 2e-4 : 0))
        .noise(error)
        .outliers(outliers)
        .generate(seed);
  }

  private <T> void write(CharSequence recipe, Generated<T> scene, Consumer<T> writer) {
    clear();
    OutputFiles.replace(folder.resolve(RECIPE), recipe + "\n");
    writer.accept(scene.input());
    PoseFiles.write(folder.resolve(REFERENCE), scene.poses());
    if (uncalibrated) {
      PoseFiles.writeProjective(folder.resolve(PROJECTIVE_REFERENCE), scene.matrices());
    }
  }

  /** Removes an earlier generated scene, which could hide this one. Touches no other. */
  private void clear() {
    ResultFolder.checkWritable(folder);
    String[] present = folder.toFile().list();
    if (present == null || present.length == 0) {
      return;
    }
    try {
      Path recipe = folder.resolve(RECIPE);
      checkInput(
          Files.isRegularFile(recipe) && Files.readString(recipe).startsWith("trisync generate"),
          "%s: the folder holds other files; name a new or empty one",
          folder);
      for (String name :
          List.of(
              BLOCK_FILE,
              PAIR_FILE,
              "intrinsics.txt",
              "points.txt",
              "lines.txt",
              PROJECTIVE_REFERENCE)) {
        Files.deleteIfExists(folder.resolve(name));
      }
    } catch (IOException e) {
      throw FileFailures.unwritable(folder, e);
    }
  }
}
