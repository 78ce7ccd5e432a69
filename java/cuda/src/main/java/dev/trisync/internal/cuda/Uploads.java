package dev.trisync.internal.cuda;

import dev.trisync.internal.Groups;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import jcuda.driver.CUdeviceptr;

/** Arrays that are given their memory now, and go up later unless that memory was only counted. */
final class Uploads {
  private final Allocator memory;
  private final List<Consumer<JobStream>> uploads = new ArrayList<>();

  Uploads(Allocator memory) {
    this.memory = memory;
  }

  CUdeviceptr of(int[] numbers) {
    CUdeviceptr address = memory.ints(numbers.length);
    uploads.add(stream -> stream.upload(numbers, address));
    return address;
  }

  CUdeviceptr of(float[] numbers) {
    CUdeviceptr address = memory.take((long) Float.BYTES * numbers.length);
    uploads.add(stream -> stream.upload(numbers, address));
    return address;
  }

  CUdeviceptr of(double[] numbers) {
    CUdeviceptr address = memory.doubles(numbers.length);
    uploads.add(stream -> stream.upload(numbers, address));
    return address;
  }

  /** The fields of the Groups of equations.cuh. */
  List<CUdeviceptr> of(Groups groups) {
    return List.of(of(groups.starts()), of(groups.items()));
  }

  void upload(JobStream stream) {
    uploads.forEach(upload -> upload.accept(stream));
    uploads.clear();
  }
}
