package dev.trisync.internal.cli;

import dev.trisync.internal.format.file.FileFailures;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import org.apache.commons.io.IOUtils;

/** Arrays that pass to or from the Python client, one after another in a little-endian file. */
final class ArrayFile implements AutoCloseable {
  /** Small enough to stay in the processor's cache. */
  private final ByteBuffer buffer =
      ByteBuffer.allocateDirect(1 << 18).order(ByteOrder.LITTLE_ENDIAN);

  private final Path file;
  private final FileChannel channel;

  ArrayFile(Path file) {
    this.file = file;
    try {
      channel =
          FileChannel.open(
              file, StandardOpenOption.READ, StandardOpenOption.WRITE, StandardOpenOption.CREATE);
    } catch (IOException e) {
      throw FileFailures.unwritable(file, e);
    }
  }

  /** Copies some items between the buffer and an array. */
  private interface Copy {
    void run(int first, int count);
  }

  int[] ints(int count) {
    int[] array = new int[count];
    transfer(
        count, Integer.BYTES, true, (first, some) -> buffer.asIntBuffer().get(array, first, some));
    return array;
  }

  float[] floats(int count) {
    float[] array = new float[count];
    transfer(
        count, Float.BYTES, true, (first, some) -> buffer.asFloatBuffer().get(array, first, some));
    return array;
  }

  double[] doubles(int count) {
    double[] array = new double[count];
    transfer(
        count,
        Double.BYTES,
        true,
        (first, some) -> buffer.asDoubleBuffer().get(array, first, some));
    return array;
  }

  /** Each of these returns the array's length. */
  int put(int[] array) {
    return transfer(
        array.length,
        Integer.BYTES,
        false,
        (first, some) -> buffer.asIntBuffer().put(array, first, some));
  }

  int put(float[] array) {
    return transfer(
        array.length,
        Float.BYTES,
        false,
        (first, some) -> buffer.asFloatBuffer().put(array, first, some));
  }

  int put(double[] array) {
    return transfer(
        array.length,
        Double.BYTES,
        false,
        (first, some) -> buffer.asDoubleBuffer().put(array, first, some));
  }

  int put(byte[] array) {
    return transfer(array.length, 1, false, (first, some) -> buffer.put(0, array, first, some));
  }

  private int transfer(int count, int width, boolean reading, Copy copy) {
    try {
      for (int first = 0, some; first < count; first += some) {
        some = Math.min(count - first, buffer.capacity() / width);
        buffer.clear().limit(some * width);
        if (reading) {
          IOUtils.readFully(channel, buffer);
          buffer.flip();
        }
        copy.run(first, some);
        while (!reading && buffer.hasRemaining()) {
          channel.write(buffer);
        }
      }
      return count;
    } catch (IOException e) {
      throw reading ? FileFailures.unreadable(file, e) : FileFailures.unwritable(file, e);
    }
  }

  @Override
  public void close() {
    try {
      channel.close();
    } catch (IOException e) {
      throw FileFailures.unwritable(file, e);
    }
  }
}
