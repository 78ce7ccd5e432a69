package dev.trisync.internal.format.colmap;

import dev.trisync.internal.format.file.FileFailures;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Arrays;

/** The arrays in the columns of COLMAP's database. */
final class Blobs {
  private Blobs() {}

  /** Empty for a null. */
  static ByteBuffer bytes(ResultSet row, String column) throws SQLException {
    byte[] bytes = row.getBytes(column);
    return ByteBuffer.wrap(bytes == null ? new byte[0] : bytes).order(ByteOrder.LITTLE_ENDIAN);
  }

  /** Some number of doubles, which are NaN if the column is empty. */
  static double[] doubles(String place, ResultSet row, String column, int count)
      throws SQLException {
    ByteBuffer blob = bytes(row, column);
    double[] numbers = new double[count];
    if (!blob.hasRemaining()) {
      Arrays.fill(numbers, Double.NaN);
    } else if (blob.remaining() == Double.BYTES * count) {
      blob.asDoubleBuffer().get(numbers);
    } else {
      throw FileFailures.bad(
          place,
          "%s takes %d numbers of 8 bytes, but there are %d bytes",
          column,
          count,
          blob.remaining());
    }
    return numbers;
  }
}
