package dev.trisync.internal.cuda;

import static dev.trisync.internal.cuda.Library.DRIVER;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static jcuda.driver.CUdevice_attribute.CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR;
import static jcuda.driver.CUdevice_attribute.CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR;

import dev.trisync.TrisyncException;
import dev.trisync.TrisyncException.Kind;
import java.util.Optional;
import java.util.function.Supplier;
import jcuda.driver.CUcontext;
import jcuda.driver.CUdevice;
import jcuda.driver.CUresult;
import jcuda.driver.JCudaDriver;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One GPU and its primary context, which other libraries in the process may share. */
final class Device implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Device.class);

  private final CUdevice handle = new CUdevice();
  private final CUcontext context = new CUcontext();
  private final String label;
  private final Version capability;
  private volatile @Nullable String lost;

  Device(int ordinal) {
    DRIVER.check("cuDeviceGet", JCudaDriver.cuDeviceGet(handle, ordinal));
    byte[] name = new byte[256];
    DRIVER.check("cuDeviceGetName", JCudaDriver.cuDeviceGetName(name, name.length, handle));
    label = "GPU " + ordinal + ", " + new String(name, US_ASCII).split("\0", 2)[0];
    capability =
        new Version(
            attribute(CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR),
            attribute(CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR));
    DRIVER.check("cuDevicePrimaryCtxRetain", JCudaDriver.cuDevicePrimaryCtxRetain(context, handle));
  }

  private int attribute(int which) {
    int[] value = new int[1];
    DRIVER.check("cuDeviceGetAttribute", JCudaDriver.cuDeviceGetAttribute(value, which, handle));
    return value[0];
  }

  /** The ordinal and the name. */
  String label() {
    return label;
  }

  Version capability() {
    return capability;
  }

  Optional<String> lost() {
    return Optional.ofNullable(lost);
  }

  /** Runs native calls with the context current, and leaves the thread's own as it was. */
  <T> T call(Supplier<T> calls) {
    try {
      return inContext(calls);
    } catch (Library.Failure failure) {
      throw diagnose(failure);
    }
  }

  /** {@link #call} without a result. */
  void run(Runnable calls) {
    call(
        () -> {
          calls.run();
          return this;
        });
  }

  /** Runs a call that frees something. It never throws, so that all else is freed too. */
  void release(Runnable call) {
    boolean entered = push() == CUresult.CUDA_SUCCESS;
    // Without the context nothing is freed, so entering it is worth a second try.
    if (!entered && push() != CUresult.CUDA_SUCCESS) {
      LOG.warn("{}: its context cannot be entered to free a resource", label);
      return;
    }
    try {
      logFailureOf(call);
    } finally {
      pop();
    }
  }

  private <T> T inContext(Supplier<T> calls) {
    DRIVER.check("cuCtxPushCurrent", push());
    try {
      return calls.get();
    } finally {
      pop();
    }
  }

  private int push() {
    return JCudaDriver.cuCtxPushCurrent(context);
  }

  private void pop() {
    logFailureOf(
        () -> DRIVER.check("cuCtxPopCurrent", JCudaDriver.cuCtxPopCurrent(new CUcontext())));
  }

  private void logFailureOf(Runnable call) {
    try {
      call.run();
    } catch (RuntimeException failure) {
      if (lost == null) {
        LOG.warn("{}: {}", label, failure.getMessage());
      }
    }
  }

  private RuntimeException diagnose(Library.Failure failure) {
    if (lost == null) {
      probe();
    }
    String cause = lost;
    if (cause != null) {
      return new TrisyncException(Kind.UNAVAILABLE, cause, failure);
    } else if (failure.isOutOfMemory()) {
      String advice = "; if another program shares it, lower `memoryBytes`";
      return new TrisyncException(
          Kind.OUT_OF_MEMORY,
          label + " ran out of memory: " + failure.getMessage() + advice,
          failure);
    }
    String message = label + " failed: " + failure.getMessage();
    return failure.isOurBug()
        ? new IllegalStateException(message, failure)
        : new TrisyncException(Kind.UNAVAILABLE, message, failure);
  }

  /**
   * A fault fails every later call in its context, while the libraries' statuses do not name it.
   */
  private void probe() {
    try {
      DRIVER.check("cuCtxSynchronize", inContext(JCudaDriver::cuCtxSynchronize));
    } catch (Library.Failure fault) {
      lost = label + " is lost: " + fault.getMessage();
    }
  }

  /** Lets go of the context. To be called once. */
  @Override
  public void close() {
    logFailureOf(
        () ->
            DRIVER.check(
                "cuDevicePrimaryCtxRelease", JCudaDriver.cuDevicePrimaryCtxRelease(handle)));
  }
}
