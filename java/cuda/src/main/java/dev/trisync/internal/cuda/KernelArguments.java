package dev.trisync.internal.cuda;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.List;
import jcuda.Pointer;
import jcuda.driver.CUdeviceptr;
import jcuda.driver.JCudaDriver;

/** Packs a kernel's struct. It goes to the driver with its size, so a wrong list is refused. */
final class KernelArguments {
  private static final int MOST_BYTES = 1024;

  private final ByteBuffer struct = direct(MOST_BYTES);
  private final ByteBuffer size = direct(Long.BYTES);
  private final Pointer extra =
      Pointer.to(
          JCudaDriver.CU_LAUNCH_PARAM_BUFFER_POINTER,
          Pointer.to(struct),
          JCudaDriver.CU_LAUNCH_PARAM_BUFFER_SIZE,
          Pointer.to(size),
          JCudaDriver.CU_LAUNCH_PARAM_END);

  /** JCuda shows a pointer's address only to subclasses. */
  private static final class Address extends Pointer {
    Address(Pointer pointer) {
      super(pointer);
    }

    long value() {
      return getNativePointer() + getByteOffset();
    }
  }

  private static ByteBuffer direct(int bytes) {
    return ByteBuffer.allocateDirect(bytes).order(ByteOrder.nativeOrder());
  }

  /**
   * The {@code extra} of cuLaunchKernel, valid until the next call.
   *
   * @param fields device pointers, ints, doubles and lists that are inner structs, in order
   */
  Pointer pack(Object... fields) {
    put(struct.clear(), Arrays.asList(fields));
    size.putLong(0, struct.position());
    return extra;
  }

  /** Appends a struct that is aligned to eight bytes. */
  static void put(ByteBuffer to, List<?> fields) {
    aligned(to);
    for (Object field : fields) {
      if (field instanceof Integer number) {
        to.putInt(number);
      } else if (field instanceof Double number) {
        aligned(to).putDouble(number);
      } else if (field instanceof List<?> inner) {
        put(to, inner);
      } else {
        aligned(to).putLong(new Address((CUdeviceptr) field).value());
      }
    }
    aligned(to);
  }

  private static ByteBuffer aligned(ByteBuffer to) {
    return to.position() % Long.BYTES == 0 ? to : to.putInt(0);
  }
}
