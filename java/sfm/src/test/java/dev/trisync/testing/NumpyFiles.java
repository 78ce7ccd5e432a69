package dev.trisync.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDateTime;
import java.util.Arrays;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.zip.CRC32;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;

/** NumPy's files in the forms that our writer never makes. */
public final class NumpyFiles {
  private NumpyFiles() {}

  /** An array of whole numbers, small enough for every type, given in C order. */
  public static byte[] array(String type, boolean fortran, int[] values, int... shape) {
    int size = Integer.parseInt(type.substring(2));
    ByteBuffer data = ByteBuffer.allocate(size * values.length);
    for (int at = 0; at < values.length; at++) {
      byte[] element = bigEndian(type.charAt(1), size, values[fortran ? inC(at, shape) : at]);
      for (int b = 0; b < size; b++) {
        data.put(element[type.charAt(0) == '>' ? b : size - 1 - b]);
      }
    }
    String sizes =
        Arrays.stream(shape).mapToObj(length -> length + ", ").collect(Collectors.joining());
    return file("'" + type + "'", fortran, sizes, data.array());
  }

  public static byte[] file(String description, boolean fortran, String shape, byte[] data) {
    String header =
        "{'descr': "
            + description
            + ", 'fortran_order': "
            + (fortran ? "True" : "False")
            + ", 'shape': ("
            + shape
            + "), }\n";
    ByteBuffer bytes =
        ByteBuffer.allocate(12 + header.length() + data.length).order(ByteOrder.LITTLE_ENDIAN);
    bytes.put("\223NUMPY\2\0".getBytes(ISO_8859_1)).putInt(header.length());
    return bytes.put(header.getBytes(ISO_8859_1)).put(data).array();
  }

  public static Path archive(Path file, boolean compressed, Map<String, byte[]> arrays)
      throws IOException {
    try (ZipOutputStream zip = new ZipOutputStream(Files.newOutputStream(file))) {
      for (Map.Entry<String, byte[]> array : new TreeMap<>(arrays).entrySet()) {
        ZipEntry entry = new ZipEntry(array.getKey() + ".npy");
        entry.setTimeLocal(LocalDateTime.of(2000, 1, 1, 0, 0));
        if (!compressed) {
          CRC32 crc = new CRC32();
          crc.update(array.getValue());
          entry.setMethod(ZipEntry.STORED);
          entry.setSize(array.getValue().length);
          entry.setCrc(crc.getValue());
        }
        zip.putNextEntry(entry);
        zip.write(array.getValue());
      }
    }
    return file;
  }

  private static int inC(int inFortran, int[] shape) {
    int index = 0;
    int rest = inFortran;
    for (int size : shape) {
      index = index * size + rest % size;
      rest /= size;
    }
    return index;
  }

  private static byte[] bigEndian(char kind, int size, int value) {
    ByteBuffer bytes = ByteBuffer.allocate(16);
    long magnitude = Math.abs(value);
    int exponent = 63 - Long.numberOfLeadingZeros(magnitude);
    int sign = value < 0 ? 0x8000 : 0;
    if (kind != 'f') {
      bytes.putLong(8, value);
    } else if (size == 4) {
      bytes.putFloat(12, value);
    } else if (size == 8) {
      bytes.putDouble(8, value);
    } else if (value != 0 && size == 2) {
      bytes.putShort(
          14, (short) (sign | (exponent + 15) << 10 | ((magnitude << (10 - exponent)) & 0x3ff)));
    } else if (value != 0) {
      bytes
          .putShort(6, (short) (sign | (exponent + 16383)))
          .putLong(8, magnitude << (63 - exponent));
    }
    return Arrays.copyOfRange(bytes.array(), 16 - size, 16);
  }
}
