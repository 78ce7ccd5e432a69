package dev.trisync.internal.format.numpy;

import dev.trisync.internal.format.file.InputFiles;
import dev.trisync.internal.format.file.Limits;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipException;
import java.util.zip.ZipFile;

/** The bytes of one NumPy array: a file, or an entry of an archive. */
interface NumpySource {
  /** What a message calls it. */
  String place();

  /** The most bytes that it can hold. */
  long maxSize() throws IOException;

  /**
   * The bytes from {@code offset} on.
   *
   * @param verify whether to fail at their end if the checksum of the whole is wrong
   */
  InputStream open(long offset, boolean verify) throws IOException;

  private static InputStream skip(InputStream in, long offset) throws IOException {
    try {
      in.skipNBytes(offset);
      return in;
    } catch (IOException e) {
      in.close();
      throw e;
    }
  }

  /** An .npy file. */
  record Plain(Path file) implements NumpySource {
    @Override
    public String place() {
      return file.toString();
    }

    @Override
    public long maxSize() throws IOException {
      return InputFiles.maxSize(file);
    }

    @Override
    public InputStream open(long offset, boolean verify) throws IOException {
      return skip(InputFiles.open(file), offset);
    }
  }

  /** An entry of an open .npz file. */
  record Archived(Path file, ZipFile archive, ZipEntry entry) implements NumpySource {
    @Override
    public String place() {
      return file + ": " + entry.getName();
    }

    @Override
    public long maxSize() throws IOException {
      long stored = Math.min(entry.getCompressedSize(), Files.size(file));
      return Math.min(
          entry.getSize(),
          stored * (entry.getMethod() == ZipEntry.STORED ? 1 : Limits.DEFLATE_RATIO));
    }

    @Override
    public InputStream open(long offset, boolean verify) throws IOException {
      InputStream in = archive.getInputStream(entry);
      return skip(verify ? verified(in) : in, offset);
    }

    private InputStream verified(InputStream unchecked) {
      return new CheckedInputStream(unchecked, new CRC32()) {
        @Override
        public int read(byte[] bytes, int offset, int length) throws IOException {
          int count = super.read(bytes, offset, length);
          if (count < 0 && getChecksum().getValue() != entry.getCrc()) {
            throw new ZipException("wrong checksum");
          }
          return count;
        }

        /** The inherited one reads half a kilobyte at a time. */
        @Override
        public long skip(long count) throws IOException {
          int length = (int) Math.min(count, 1 << 16);
          return Math.max(0, read(new byte[length], 0, length));
        }
      };
    }
  }
}
