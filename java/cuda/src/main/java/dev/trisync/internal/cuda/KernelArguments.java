package dev.trisync.internal.cuda;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import jcuda.Pointer;
import jcuda.driver.CUdeviceptr;
import jcuda.driver.JCudaDriver;

/** Packs a kernel's struct. It goes to the driver with its size, so a wrong list is refused. */
final class KernelArguments {
  private static final int MOST_BYTES = 256;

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
   * @param fields device pointers, ints and doubles, in the struct's order
   */
  Pointer pack(Object... fields) {
    struct.clear();
    for (Object field : fields) {
      if (field instanceof Integer number) {
        struct.putInt(number);
      } else if (field instanceof Double number) {
        aligned().putDouble(number);
      } else {
        aligned().putLong(new Address((CUdeviceptr) field).value());
      }
    }
    size.putLong(0, aligned().position());
    return extra;
  }

  private ByteBuffer aligned() {
    return struct.position() % Long.BYTES == 0 ? struct : struct.putInt(0);
  }
}
