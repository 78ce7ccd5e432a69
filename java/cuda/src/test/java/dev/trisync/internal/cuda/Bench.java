package dev.trisync.internal.cuda;

import static dev.trisync.internal.cuda.Library.DRIVER;

import jcuda.driver.CUcontext;
import jcuda.driver.CUdevice;
import jcuda.driver.CUdeviceptr;
import jcuda.driver.JCudaDriver;

/** Device 0 with its context current, for tests that make native calls themselves. */
final class Bench implements Allocator, AutoCloseable {
  final Resources resources;

  private final Device device;
  private final Kernel.Loaded kernels;
  private final JobStream stream;

  Bench() {
    DRIVER.check("cuInit", JCudaDriver.cuInit(0));
    device = new Device(0);
    resources = new Resources(device);
    resources.add(device::close);
    CUdevice first = new CUdevice();
    CUcontext context = new CUcontext();
    DRIVER.check("cuDeviceGet", JCudaDriver.cuDeviceGet(first, 0));
    DRIVER.check("retain", JCudaDriver.cuDevicePrimaryCtxRetain(context, first));
    DRIVER.check("push", JCudaDriver.cuCtxPushCurrent(context));
    resources.add(() -> DRIVER.check("release", JCudaDriver.cuDevicePrimaryCtxRelease(first)));
    resources.add(() -> DRIVER.check("pop", JCudaDriver.cuCtxPopCurrent(context)));
    kernels =
        new Kernel.Loaded(
            KernelImage.choose(
                KernelImage.shipped(), device.label(), device.capability(), new Version(99, 0)),
            resources);
    stream = newStream();
  }

  JobStream stream() {
    return stream;
  }

  JobStream newStream() {
    JobStream opened = JobStream.open(device, kernels);
    resources.add(opened::close);
    return opened;
  }

  @Override
  public CUdeviceptr take(long bytes) {
    CUdeviceptr address = new CUdeviceptr();
    DRIVER.check("cuMemAlloc", JCudaDriver.cuMemAlloc(address, bytes));
    resources.add(DRIVER, "cuMemFree", () -> JCudaDriver.cuMemFree(address));
    return address;
  }

  @Override
  public void close() {
    resources.close();
  }
}
