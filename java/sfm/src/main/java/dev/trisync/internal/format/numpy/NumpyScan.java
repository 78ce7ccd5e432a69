package dev.trisync.internal.format.numpy;

import dev.trisync.internal.Workers;
import dev.trisync.internal.format.file.FileFailures;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/**
 * One pass over an array, in chunks of rows along its first axis. Workers take turns to read, so
 * the source may be compressed and its checksum is verified; they convert and consume side by side.
 */
final class NumpyScan {
  /** Takes whole rows in C order. Called from several threads, with an array that is reused. */
  interface Visitor {
    void accept(int firstRow, int rowCount, double[] values);
  }

  private record Buffer(byte[] raw, double[] values) {}

  private final NumpyArray array;
  private final int rowCount;
  private final int rowLength;
  private final int chunkRows;

  /** One stream, or in Fortran order one for each entry of a row. */
  private final List<InputStream> streams = new ArrayList<>();

  private final Queue<Buffer> spare = new ConcurrentLinkedQueue<>();
  private int nextRow;

  private NumpyScan(NumpyArray array, int chunkRows) {
    this.array = array;
    rowCount = Math.toIntExact(array.shape().get(0));
    rowLength = Math.toIntExact(array.shape().stream().skip(1).reduce(1L, Math::multiplyExact));
    this.chunkRows = chunkRows;
  }

  static void run(NumpyArray array, int chunkRows, Workers workers, Visitor visitor) {
    NumpyScan scan = new NumpyScan(array, chunkRows);
    try (Closeable streams = scan::close) {
      scan.open();
      workers.forEach(
          (scan.rowCount + chunkRows - 1) / chunkRows, chunk -> scan.visitNext(visitor));
      // Meeting the end is what checks the checksum.
      if (scan.streams.get(scan.streams.size() - 1).readNBytes(1).length > 0) {
        throw array.error(
            "holds more than the array of shape " + array.shapeText() + " that its header names");
      }
    } catch (IOException e) {
      throw FileFailures.unreadable(array.source().place(), e);
    }
  }

  private void open() throws IOException {
    int count = array.fortran() ? rowLength : 1;
    for (int stream = 0; stream < count; stream++) {
      long offset = array.dataOffset() + (long) stream * rowCount * array.type().size();
      streams.add(array.source().open(offset, stream == count - 1));
    }
  }

  private void close() throws IOException {
    for (InputStream stream : streams) {
      stream.close();
    }
  }

  private void visitNext(Visitor visitor) {
    NumpyType type = array.type();
    Buffer buffer = spare.poll();
    if (buffer == null) {
      buffer =
          new Buffer(
              new byte[chunkRows * rowLength * type.size()], new double[chunkRows * rowLength]);
    }
    int firstRow = readNext(buffer.raw());
    int rows = Math.min(chunkRows, rowCount - firstRow);
    int each = rows * rowLength / streams.size();
    for (int stream = 0; stream < streams.size(); stream++) {
      type.decode(
          buffer.raw(),
          stream * each * type.size(),
          each,
          buffer.values(),
          entryOf(stream),
          streams.size());
    }
    visitor.accept(firstRow, rows, buffer.values());
    spare.add(buffer);
  }

  /** Reads the next chunk, stream after stream, and returns its first row. */
  private synchronized int readNext(byte[] raw) {
    int firstRow = nextRow;
    nextRow = Math.min(rowCount, firstRow + chunkRows);
    int length = (nextRow - firstRow) * rowLength / streams.size() * array.type().size();
    try {
      for (int stream = 0; stream < streams.size(); stream++) {
        if (streams.get(stream).readNBytes(raw, stream * length, length) < length) {
          throw new EOFException();
        }
      }
    } catch (IOException e) {
      throw FileFailures.unreadable(array.source().place(), e);
    }
    return firstRow;
  }

  /** Where an entry of a row in Fortran order stands in C order. */
  private int entryOf(int stream) {
    long entry = 0;
    long rest = stream;
    for (long size : array.shape().subList(1, array.shape().size())) {
      entry = entry * size + rest % size;
      rest /= size;
    }
    return (int) entry;
  }
}
