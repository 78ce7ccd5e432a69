package dev.trisync.internal.format.text;

import dev.trisync.internal.format.file.FileFailures;
import java.nio.file.Path;
import java.util.regex.Pattern;

/** Knows the text files that are not inputs but could pass for one, and says what they are. */
public final class ForeignText {
  private static final Pattern G2O =
      Pattern.compile(
          "((VERTEX|EDGE)_(SE2|SE3|SIM3|XYZ?|TRACKXYZ|CAM)(:[A-Z]+)?|PARAMS_[A-Z0-9]+)\\s+\\d");

  /** Stands above an array of more than two axes. A plain matrix reads as any other table. */
  private static final String OCTAVE = "# ndims: ";

  private static final int LINES_SEARCHED = 100;

  private ForeignText() {}

  /** Fails on a g2o graph, whose vertices have the form of relative poses, and on Octave's text. */
  public static void refuse(Path file) {
    try (Lines lines = new Lines(file)) {
      for (int count = 0; count < LINES_SEARCHED && lines.advance(); count++) {
        String line = lines.line().replace("\ufeff", "").strip();
        if (G2O.matcher(line).lookingAt()) {
          throw FileFailures.bad(
              file,
              "is a g2o pose graph, which trisync does not read; write the inverse of each edge as a row of (%s)",
              RelativePoseFile.COLUMNS.header());
        } else if (line.startsWith(OCTAVE)) {
          throw FileFailures.bad(
              file,
              "is in Octave's text format, which trisync does not read; write it with save('blocks.mat', 'T', '-v7')");
        }
      }
    }
  }
}
