package dev.trisync.internal.cli;

import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.Precision;
import dev.trisync.internal.report.OptionFields;
import dev.trisync.internal.synthetic.BlockRecipe;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.internal.synthetic.PairRecipe;
import dev.trisync.internal.synthetic.SurveyRecipe;
import dev.trisync.sfm.Scene;
import java.util.EnumSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that say which scenes to generate. */
final class SceneFlags {
  enum Kind {
    BLOCKS,
    PAIRS,
    POINTS,
    LINES,
    PHOTOS,
    SURVEY
  }

  /** The flags that only some kinds take. */
  private static final Map<String, Set<Kind>> KINDS_OF_FLAG =
      Map.of(
          "--observed",
          Set.of(Kind.BLOCKS, Kind.PAIRS),
          "--flipped",
          Set.of(Kind.BLOCKS),
          "--uncalibrated",
          Set.of(Kind.BLOCKS),
          "--precision",
          Set.of(Kind.BLOCKS),
          "--points",
          Set.of(Kind.POINTS, Kind.LINES, Kind.PHOTOS),
          "--layout",
          EnumSet.complementOf(EnumSet.of(Kind.SURVEY)),
          "--outliers",
          EnumSet.complementOf(EnumSet.of(Kind.SURVEY)),
          "--lines",
          Set.of(Kind.POINTS, Kind.LINES),
          "--line-noise",
          Set.of(Kind.POINTS, Kind.LINES));

  @Option(
      names = "--kind",
      paramLabel = "NAME",
      description =
          "blocks (default), pairs (relative poses), points or lines (raw matches), photos (a lens each) or survey (aerial, of any size). lines is the paper's experiment.")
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

  /** Fails if this kind of scene has no use for a flag that was given. */
  void checkApplies(String flag) {
    checkInput(
        KINDS_OF_FLAG.getOrDefault(flag, Set.of(kind)).contains(kind),
        "%s does not apply to --kind %s",
        flag,
        OptionFields.spelling(kind));
  }

  /** The scene of each seed, in memory. Fails at once on a value out of range. */
  LongFunction<Generated<Scene>> generator() {
    return switch (kind) {
      case BLOCKS -> {
        BlockRecipe recipe = blocks();
        yield seed -> recipe.generate(seed).map(list -> Scene.of(list.toTensor(precision)));
      }
      case PAIRS -> {
        PairRecipe recipe = pairs();
        yield seed -> recipe.generate(seed).map(Scene.class::cast);
      }
      case SURVEY -> {
        SurveyRecipe recipe = survey();
        yield seed -> recipe.generate(seed).map(Scene.class::cast);
      }
      case POINTS, LINES, PHOTOS -> {
        MatchRecipe recipe = matches();
        yield seed -> recipe.generate(seed).map(Scene.class::cast);
      }
    };
  }

  BlockRecipe blocks() {
    return new BlockRecipe(cameras)
        .layout(layout())
        .observed(observed)
        .noise(noise())
        .outliers(outliers)
        .flipped(flipped)
        .uncalibrated(uncalibrated);
  }

  PairRecipe pairs() {
    return new PairRecipe(cameras)
        .layout(layout())
        .observed(observed)
        .noise(noise())
        .outliers(outliers);
  }

  SurveyRecipe survey() {
    return new SurveyRecipe(cameras, noise());
  }

  MatchRecipe matches() {
    boolean paper = kind == Kind.LINES;
    return new MatchRecipe(layout(), cameras)
        .mixedLenses(kind == Kind.PHOTOS)
        .points(Objects.requireNonNullElse(points, paper ? 0 : 300))
        .lines(Objects.requireNonNullElse(lines, paper ? 25 : 0))
        .lineNoise(Objects.requireNonNullElse(lineNoise, paper ? 2e-4 : 0))
        .noise(noise())
        .outliers(outliers);
  }

  private Layout layout() {
    return Objects.requireNonNullElse(layout, kind == Kind.LINES ? Layout.SPHERE : Layout.PLAZA);
  }

  private double noise() {
    return Objects.requireNonNullElse(noise, kind == Kind.LINES ? 0 : 0.5);
  }
}
