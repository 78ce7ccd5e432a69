package dev.trisync.internal.cuda;

import dev.trisync.Precision;
import java.nio.ByteBuffer;

/** Numbers on the host, as the device holds them. */
record Numbers(Precision precision, ByteBuffer bytes) {
  static int width(Precision precision) {
    return precision == Precision.F32 ? Float.BYTES : Double.BYTES;
  }

  static Numbers allocate(Precision precision, long count) {
    return new Numbers(precision, JobStream.buffer(count * width(precision)));
  }

  double get(int index) {
    return precision == Precision.F32
        ? bytes.getFloat(Float.BYTES * index)
        : bytes.getDouble(Double.BYTES * index);
  }

  void set(int index, double value) {
    if (precision == Precision.F32) {
      bytes.putFloat(Float.BYTES * index, (float) value);
    } else {
      bytes.putDouble(Double.BYTES * index, value);
    }
  }
}
