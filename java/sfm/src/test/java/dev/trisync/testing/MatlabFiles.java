package dev.trisync.testing;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.TreeMap;
import java.util.zip.Deflater;
import us.hebi.matlab.mat.format.Mat5;
import us.hebi.matlab.mat.types.Array;
import us.hebi.matlab.mat.types.Matrix;
import us.hebi.matlab.mat.types.Sink;
import us.hebi.matlab.mat.types.Sinks;

/** MAT-files for tests. */
public final class MatlabFiles {
  private MatlabFiles() {}

  /** An array of numbers that are given with the last axis varying fastest. */
  public static Matrix array(int[] values, int... shape) {
    Matrix matrix = Mat5.newMatrix(shape);
    int[] place = new int[shape.length];
    for (int at = 0; at < values.length; at++) {
      for (int axis = shape.length - 1, rest = at; axis >= 0; rest /= shape[axis--]) {
        place[axis] = rest % shape[axis];
      }
      matrix.setDouble(place, values[at]);
    }
    return matrix;
  }

  public static Path write(Path file, boolean compressed, Map<String, Array> variables)
      throws IOException {
    var content = Mat5.newMatFile();
    new TreeMap<>(variables).forEach(content::addArray);
    ByteBuffer bytes = ByteBuffer.allocate(1 << 20).order(ByteOrder.LITTLE_ENDIAN);
    try (Sink sink = Sinks.wrap(bytes)) {
      Mat5.newWriter(sink)
          .setDeflateLevel(compressed ? Deflater.BEST_SPEED : Deflater.NO_COMPRESSION)
          .writeMat(content);
    }
    // The header's text holds the time, and a test of damage must meet the same bytes each time.
    Arrays.fill(bytes.array(), "MATLAB 5.0 MAT-file".length(), 116, (byte) ' ');
    return Files.write(file, Arrays.copyOf(bytes.array(), bytes.position()));
  }
}
