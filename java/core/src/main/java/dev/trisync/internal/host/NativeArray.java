package dev.trisync.internal.host;

import dev.trisync.TrisyncException;
import dev.trisync.internal.Failures;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.DoubleBuffer;
import java.nio.FloatBuffer;
import org.bytedeco.javacpp.BytePointer;
import org.bytedeco.javacpp.DoublePointer;
import org.bytedeco.javacpp.FloatPointer;
import org.bytedeco.javacpp.Pointer;

/** Numbers of either width in native memory, with 64-bit indices. It does not own the memory. */
final class NativeArray {
  /** A buffer reaches 2^31 bytes, so the memory is seen through windows that overlap by half. */
  private static final int WINDOW_BITS = 26;

  private static final long WINDOW_MASK = (1L << WINDOW_BITS) - 1;

  final Pointer address;
  final long bytes;
  final boolean single;
  private final FloatBuffer[] singles;
  private final DoubleBuffer[] doubles;

  NativeArray(Pointer address, long length, int entryBytes) {
    this.address = address;
    bytes = length * entryBytes;
    single = entryBytes == Float.BYTES;
    singles = new FloatBuffer[(int) ((length - 1) >> WINDOW_BITS) + 1];
    doubles = new DoubleBuffer[singles.length];
    for (int window = 0; window < singles.length; window++) {
      long from = (long) window << WINDOW_BITS;
      long to = Math.min(length, from + (2L << WINDOW_BITS));
      ByteBuffer buffer =
          new BytePointer(address)
              .capacity(bytes)
              .position(from * entryBytes)
              .limit(to * entryBytes)
              .asByteBuffer()
              .order(ByteOrder.nativeOrder());
      singles[window] = buffer.asFloatBuffer();
      doubles[window] = buffer.asDoubleBuffer();
    }
  }

  static Pointer allocate(long bytes) {
    OpenBlas.load();
    Pointer address = Pointer.malloc(bytes);
    if (address == null || address.isNull()) {
      throw Failures.of(
          TrisyncException.Kind.OUT_OF_MEMORY,
          "the system refused %s of memory",
          Failures.size((double) bytes));
    }
    return address;
  }

  static void free(Pointer address) {
    Pointer.free(address);
  }

  FloatPointer singlesAt(long index) {
    return new FloatPointer(address).position(index);
  }

  DoublePointer doublesAt(long index) {
    return new DoublePointer(address).position(index);
  }

  double get(long index) {
    int window = (int) (index >> WINDOW_BITS);
    int at = (int) (index & WINDOW_MASK);
    return single ? singles[window].get(at) : doubles[window].get(at);
  }

  void set(long index, double value) {
    int window = (int) (index >> WINDOW_BITS);
    int at = (int) (index & WINDOW_MASK);
    if (single) {
      singles[window].put(at, (float) value);
    } else {
      doubles[window].put(at, value);
    }
  }

  /** Copies single-precision numbers to the heap. */
  void read(long index, float[] to, int offset, int length) {
    singles[(int) (index >> WINDOW_BITS)].get((int) (index & WINDOW_MASK), to, offset, length);
  }

  void write(long index, float[] from, int offset, int length) {
    singles[(int) (index >> WINDOW_BITS)].put((int) (index & WINDOW_MASK), from, offset, length);
  }

  /** Fills a row from {@code index} on. The scratch is at least as long as the row. */
  void read(long index, double[] row, float[] scratch) {
    int window = (int) (index >> WINDOW_BITS);
    int at = (int) (index & WINDOW_MASK);
    if (single) {
      singles[window].get(at, scratch, 0, row.length);
      for (int e = 0; e < row.length; e++) {
        row[e] = scratch[e];
      }
    } else {
      doubles[window].get(at, row);
    }
  }

  /** The reverse of {@link #read}. */
  void write(long index, double[] row, float[] scratch) {
    int window = (int) (index >> WINDOW_BITS);
    int at = (int) (index & WINDOW_MASK);
    if (single) {
      for (int e = 0; e < row.length; e++) {
        scratch[e] = (float) row[e];
      }
      singles[window].put(at, scratch, 0, row.length);
    } else {
      doubles[window].put(at, row);
    }
  }
}
