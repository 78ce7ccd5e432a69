package dev.trisync.internal.format.matlab;

import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.zip.InflaterInputStream;
import org.apache.commons.io.input.BoundedInputStream;
import us.hebi.matlab.mat.types.Source;

/**
 * A stream as the library reads it. Its own sources go through {@code sun.misc.Unsafe}, of which
 * JDK 24 and later warn on standard error, and never reach a packed variable's checksum.
 */
final class StreamSource implements Source {
  private static final int BUFFER = 1 << 16;

  private final BoundedInputStream in;
  private boolean failed;
  private ByteOrder order = ByteOrder.LITTLE_ENDIAN;

  /** Takes over a stream. */
  StreamSource(InputStream stream) throws IOException {
    in = BoundedInputStream.builder().setInputStream(stream).get();
  }

  @Override
  public Source order(ByteOrder changed) {
    order = changed;
    return this;
  }

  @Override
  public ByteOrder order() {
    return order;
  }

  @Override
  public long getPosition() {
    return in.getCount();
  }

  @Override
  public void readBytes(byte[] bytes, int offset, int length) throws IOException {
    failed = true;
    new DataInputStream(in).readFully(bytes, offset, length);
    failed = false;
  }

  private ByteBuffer next(int length) throws IOException {
    byte[] bytes = new byte[length];
    readBytes(bytes, 0, length);
    return ByteBuffer.wrap(bytes).order(order);
  }

  @Override
  public byte readByte() throws IOException {
    return next(Byte.BYTES).get();
  }

  @Override
  public short readShort() throws IOException {
    return next(Short.BYTES).getShort();
  }

  /** Only tags are read this way. Of one that is too long, the library would print a warning. */
  @Override
  public int readInt() throws IOException {
    int value = next(Integer.BYTES).getInt();
    if (value < 0) {
      throw new IOException("a variable is larger than the format's 2 GB");
    }
    return value;
  }

  @Override
  public long readLong() throws IOException {
    return next(Long.BYTES).getLong();
  }

  @Override
  public float readFloat() throws IOException {
    return next(Float.BYTES).getFloat();
  }

  @Override
  public double readDouble() throws IOException {
    return next(Double.BYTES).getDouble();
  }

  @Override
  public void readShorts(short[] values, int offset, int length) throws IOException {
    next(Short.BYTES * length).asShortBuffer().get(values, offset, length);
  }

  @Override
  public void readInts(int[] values, int offset, int length) throws IOException {
    next(Integer.BYTES * length).asIntBuffer().get(values, offset, length);
  }

  @Override
  public void readLongs(long[] values, int offset, int length) throws IOException {
    next(Long.BYTES * length).asLongBuffer().get(values, offset, length);
  }

  @Override
  public void readFloats(float[] values, int offset, int length) throws IOException {
    next(Float.BYTES * length).asFloatBuffer().get(values, offset, length);
  }

  @Override
  public void readDoubles(double[] values, int offset, int length) throws IOException {
    next(Double.BYTES * length).asDoubleBuffer().get(values, offset, length);
  }

  @Override
  @SuppressWarnings("ByteBufferBackingArray") // MatFile allocates them all, on the heap.
  public void readByteBuffer(ByteBuffer buffer) throws IOException {
    readBytes(buffer.array(), buffer.position(), buffer.remaining());
    buffer.position(buffer.limit());
  }

  @Override
  public void skip(long length) throws IOException {
    // A file's own skip would pass its end without a word.
    for (long left = length; left > 0; left -= BUFFER) {
      next((int) Math.min(left, BUFFER));
    }
  }

  @Override
  public Source readInflated(int length, int unusedBuffer) throws IOException {
    InputStream packed =
        BoundedInputStream.builder()
            .setInputStream(in)
            .setMaxCount(length)
            .setPropagateClose(false)
            .get();
    return new StreamSource(new BufferedInputStream(new InflaterInputStream(packed), BUFFER))
        .order(order);
  }

  @Override
  public boolean isMutatedByChildren() {
    return true;
  }

  /** After a whole variable, one more read meets the end, which checks the checksum. */
  @Override
  public void close() throws IOException {
    try (InputStream closing = in) {
      closing.readNBytes(failed ? 0 : 1);
    }
  }
}
