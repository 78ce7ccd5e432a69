package dev.trisync.internal.format.numpy;

import dev.trisync.Precision;
import dev.trisync.internal.format.file.BlockList;
import dev.trisync.internal.format.file.Content;
import dev.trisync.internal.geometry.Trifocal;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.time.LocalDateTime;
import java.util.Iterator;
import java.util.zip.CRC32;
import java.util.zip.CheckedOutputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;

/** Writes blocks as {@code numpy.savez} does: uncompressed, and so quick to read. */
public final class NpzWriter {
  /** Room for any header of ours, at the alignment that NumPy keeps. */
  private static final int HEADER_BYTES = 128;

  /** A fixed time gives one seed the same bytes on every run. */
  private static final LocalDateTime TIME = LocalDateTime.of(2000, 1, 1, 0, 0);

  private NpzWriter() {}

  public static Content content(BlockList list, Precision precision) {
    int width = precision == Precision.F32 ? Float.BYTES : Double.BYTES;
    return out -> {
      ZipOutputStream zip = new ZipOutputStream(out);
      add(
          zip,
          "indices",
          header("<i4", list.size() + ", 3"),
          12L * list.size(),
          data -> writeIndices(list.indices(), data));
      add(
          zip,
          "blocks",
          header("<f" + width, list.size() + ", 3, 3, 3"),
          (long) list.size() * Trifocal.SIZE * width,
          data -> writeBlocks(list, width, data));
      zip.finish();
    };
  }

  private static byte[] header(String type, String shape) {
    int length = HEADER_BYTES - NumpyArray.MAGIC.length() - 4;
    String text = "{'descr': '" + type + "', 'fortran_order': False, 'shape': (" + shape + "), }";
    return (NumpyArray.MAGIC
            + "\1\0"
            + (char) length
            + "\0"
            + text
            + " ".repeat(length - text.length() - 1)
            + "\n")
        .getBytes(StandardCharsets.ISO_8859_1);
  }

  /** An uncompressed entry starts with its checksum, so the data is produced twice. */
  private static void add(ZipOutputStream zip, String name, byte[] header, long size, Content data)
      throws IOException {
    CRC32 crc = new CRC32();
    crc.update(header);
    data.writeTo(new CheckedOutputStream(OutputStream.nullOutputStream(), crc));
    ZipEntry entry = new ZipEntry(name + ".npy");
    entry.setMethod(ZipEntry.STORED);
    entry.setSize(header.length + size);
    entry.setCrc(crc.getValue());
    entry.setTimeLocal(TIME);
    zip.putNextEntry(entry);
    zip.write(header);
    data.writeTo(zip);
    zip.closeEntry();
  }

  private static void writeIndices(int[] indices, OutputStream out) throws IOException {
    byte[] row = new byte[3 * Integer.BYTES];
    for (int at = 0; at < indices.length; at += 3) {
      ByteBuffer.wrap(row).order(ByteOrder.LITTLE_ENDIAN).asIntBuffer().put(indices, at, 3);
      out.write(row);
    }
  }

  private static void writeBlocks(BlockList list, int width, OutputStream out) throws IOException {
    byte[] row = new byte[Trifocal.SIZE * width];
    for (Iterator<double[]> blocks = list.blocks().get().iterator(); blocks.hasNext(); ) {
      ByteBuffer bytes = ByteBuffer.wrap(row).order(ByteOrder.LITTLE_ENDIAN);
      for (double value : blocks.next()) {
        if (width == Float.BYTES) {
          bytes.putFloat((float) value);
        } else {
          bytes.putDouble(value);
        }
      }
      out.write(row);
    }
  }
}
