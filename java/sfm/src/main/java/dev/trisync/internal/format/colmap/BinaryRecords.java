package dev.trisync.internal.format.colmap;

import dev.trisync.TrisyncException;
import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.InputFiles;
import dev.trisync.internal.format.file.Limits;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.scene.Image;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;

/** One file of a binary COLMAP model: a count, then that many little-endian records. */
final class BinaryRecords {
  /** Reads one record. */
  interface Visitor {
    void accept(BinaryRecords in) throws IOException;
  }

  private final DataInputStream in;
  private final Path file;
  private long number;

  private BinaryRecords(Path file, InputStream stream) {
    this.file = file;
    in = new DataInputStream(stream);
  }

  /** Visits every record, of which there is at most one for each camera. */
  static void forEach(Path file, Visitor visitor) {
    try (InputStream stream = InputFiles.open(file)) {
      BinaryRecords records = new BinaryRecords(file, stream);
      long count = records.wide();
      if (count < 0 || count > Limits.CAMERAS) {
        throw FileFailures.bad(
            file,
            "announces %s records, more than the limit of %d",
            Long.toUnsignedString(count),
            Limits.CAMERAS);
      }
      while (records.number++ < count) {
        visitor.accept(records);
      }
      if (stream.read() >= 0) {
        throw FileFailures.bad(file, "holds more than the %d records that it announces", count);
      }
    } catch (IOException e) {
      throw FileFailures.unreadable(file, e);
    }
  }

  boolean flag() throws IOException {
    return in.readBoolean();
  }

  /** An unsigned number of 32 bits. */
  long narrow() throws IOException {
    return Integer.toUnsignedLong(Integer.reverseBytes(in.readInt()));
  }

  long wide() throws IOException {
    return Long.reverseBytes(in.readLong());
  }

  double real() throws IOException {
    return Double.longBitsToDouble(wide());
  }

  Pose pose() throws IOException {
    double w = real();
    Vec3 axis = new Vec3(real(), real(), real());
    Vec3 translation = new Vec3(real(), real(), real());
    Pose pose =
        Pose.ofTranslation(Rotations.fromQuaternion(w, axis.x(), axis.y(), axis.z()), translation);
    // COLMAP's are of unit length, so this also finds a reader that has lost its place.
    if (!(Math.abs(w * w + axis.dot(axis) - 1) < 0.01 && translation.norm() < 1e100)) {
      throw error("the pose is not a unit quaternion and a finite translation");
    }
    return pose;
  }

  String name() throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    for (byte next = in.readByte();
        next != 0 && bytes.size() <= 4 * Limits.NAME_LENGTH;
        next = in.readByte()) {
      bytes.write(next);
    }
    String name = bytes.toString(StandardCharsets.UTF_8);
    if (!Image.isName(name)) {
      throw error("a name must be one line of 1 to " + Limits.NAME_LENGTH + " characters");
    }
    return name;
  }

  /** Passes over a count and that many items. */
  void skipList(int itemBytes) throws IOException {
    long count = wide();
    if (count < 0 || count > InputFiles.maxSize(file) / itemBytes) {
      throw new EOFException();
    } else if (count > 0) {
      // A skip may pass the end of a file, but a read may not.
      in.skipNBytes(count * itemBytes - 1);
      in.readByte();
    }
  }

  TrisyncException error(String cause) {
    return FileFailures.bad(file, "record %d: %s", number, cause);
  }
}
