package dev.trisync.internal.format.numpy;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.FloatBuffer;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A NumPy type of real numbers.
 *
 * @param kind {@code f} for floats, {@code i} for signed and {@code u} for unsigned integers
 * @param size in bytes
 */
record NumpyType(char kind, int size, ByteOrder order) {
  private static final int RUN = 512;
  private static final Pattern DESCRIPTION = Pattern.compile("([<>|=]?)([iu][1248]|f[248]|f1[26])");

  /** The type of a description such as {@code <f4}, if it is one of real numbers. */
  static Optional<NumpyType> of(String description) {
    Matcher parts = DESCRIPTION.matcher(description);
    if (!parts.matches()) {
      return Optional.empty();
    }
    return Optional.of(
        new NumpyType(
            parts.group(2).charAt(0),
            Integer.parseInt(parts.group(2).substring(1)),
            parts.group(1).equals(">") ? ByteOrder.BIG_ENDIAN : ByteOrder.LITTLE_ENDIAN));
  }

  /** Converts {@code count} numbers from {@code offset} on to every {@code stride}th of out. */
  void decode(byte[] raw, int offset, int count, double[] out, int outAt, int stride) {
    ByteBuffer bytes = ByteBuffer.wrap(raw).order(order);
    // The usual types are copied in bulk, which is quick before anything has been compiled.
    if (kind == 'f' && size == Float.BYTES) {
      FloatBuffer numbers = bytes.position(offset).asFloatBuffer();
      float[] run = new float[Math.min(count, RUN)];
      for (int done = 0; done < count; done += RUN) {
        int length = Math.min(RUN, count - done);
        numbers.get(run, 0, length);
        widen(run, length, out, outAt + done * stride, stride);
      }
    } else if (kind == 'f' && size == Double.BYTES && stride == 1) {
      bytes.position(offset).asDoubleBuffer().get(out, outAt, count);
    } else if (kind == 'i' && size == Integer.BYTES) {
      int[] numbers = new int[count];
      bytes.position(offset).asIntBuffer().get(numbers);
      for (int n = 0; n < count; n++) {
        out[outAt + n * stride] = numbers[n];
      }
    } else {
      for (int n = 0; n < count; n++) {
        int at = offset + n * size;
        out[outAt + n * stride] =
            kind != 'f'
                ? integer(bytes, at)
                : size == Double.BYTES
                    ? bytes.getDouble(at)
                    : size == 2 ? half(bytes.getShort(at)) : extended(bytes, at);
      }
    }
  }

  private static void widen(float[] run, int length, double[] out, int at, int stride) {
    if (stride == 1) {
      for (int n = 0; n < length; n++) {
        out[at + n] = run[n];
      }
    } else {
      for (int n = 0; n < length; n++) {
        out[at + n * stride] = run[n];
      }
    }
  }

  private double integer(ByteBuffer bytes, int at) {
    long signed =
        switch (size) {
          case 1 -> bytes.get(at);
          case 2 -> bytes.getShort(at);
          case 4 -> bytes.getInt(at);
          default -> bytes.getLong(at);
        };
    return (double) signed + (kind == 'u' && signed < 0 ? Math.scalb(1.0, Byte.SIZE * size) : 0);
  }

  private static double half(short bits) {
    int exponent = (bits >> 10) & 0x1f;
    int fraction = bits & 0x3ff;
    if (exponent == 0x1f) {
      return fraction == 0 ? Double.POSITIVE_INFINITY : Double.NaN;
    }
    double size =
        Math.scalb((double) (exponent == 0 ? 2 * fraction : 0x400 + fraction), exponent - 25);
    return bits < 0 ? -size : size;
  }

  /**
   * The long double of x86, whose leading one is explicit. Other machines give the same name to
   * other formats; those break this rule, and read as NaN.
   */
  private double extended(ByteBuffer bytes, int at) {
    boolean little = order.equals(ByteOrder.LITTLE_ENDIAN);
    long significand = bytes.getLong(little ? at : at + size - 8);
    short top = bytes.getShort(little ? at + 8 : at + size - 10);
    int exponent = top & 0x7fff;
    if (exponent == 0x7fff || (exponent == 0 ? significand != 0 : significand >= 0)) {
      return Double.NaN;
    }
    double magnitude = Math.scalb((double) (significand >>> 1), exponent - 16383 - 62);
    return top < 0 ? -magnitude : magnitude;
  }
}
