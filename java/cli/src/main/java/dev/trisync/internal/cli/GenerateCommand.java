package dev.trisync.internal.cli;

import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.internal.format.InputWriters;
import dev.trisync.internal.format.colmap.DatabaseWriter;
import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.OutputFiles;
import dev.trisync.internal.format.result.ResultFolder;
import dev.trisync.internal.format.text.PoseFiles;
import dev.trisync.internal.synthetic.Generated;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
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
  private static final String DATABASE = "database.db";
  private static final String PAIR_FILE = "pairs.txt";

  /** Holds the flags, and marks a folder whose scene may be replaced. */
  private static final String RECIPE = "recipe.txt";

  @Spec CommandSpec command;

  @Parameters(paramLabel = "DIR", description = "A new or empty folder, or one that generate made.")
  Path folder;

  @Mixin SceneFlags flags = new SceneFlags();

  @Option(names = "--seed", paramLabel = "N", description = "Default: 1.")
  long seed = 1;

  @Override
  public int run(Terminal terminal) {
    StringBuilder recipe = new StringBuilder("trisync generate DIR");
    for (OptionSpec flag : command.commandLine().getParseResult().matchedOptionsSet()) {
      flags.checkApplies(flag.longestName());
      recipe.append(' ').append(flag.longestName());
      flag.originalStringValues().stream()
          .filter(value -> flag.arity().max() > 0)
          .forEach(value -> recipe.append(' ').append(value));
    }
    switch (flags.kind) {
      case BLOCKS ->
          write(
              recipe,
              flags.blocks().generate(seed),
              list -> InputWriters.writeNpz(folder.resolve(BLOCK_FILE), list, flags.precision));
      case PAIRS ->
          write(
              recipe,
              flags.pairs().generate(seed),
              list -> InputWriters.writeRelativePoses(folder.resolve(PAIR_FILE), list));
      case POINTS, LINES ->
          write(
              recipe,
              flags.matches().generate(seed),
              scene -> InputWriters.writeRawMatches(folder, scene));
      case PHOTOS, SURVEY ->
          write(
              recipe,
              flags.kind == SceneFlags.Kind.SURVEY
                  ? flags.survey().generate(seed)
                  : flags.matches().generate(seed),
              scene -> DatabaseWriter.write(folder.resolve(DATABASE), scene));
    }
    return ExitCode.DONE;
  }

  private <T> void write(CharSequence recipe, Generated<T> scene, Consumer<T> writer) {
    clear();
    OutputFiles.replace(folder.resolve(RECIPE), recipe + "\n");
    writer.accept(scene.input());
    PoseFiles.write(folder.resolve(REFERENCE), scene.poses());
    if (flags.uncalibrated) {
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
              DATABASE,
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
