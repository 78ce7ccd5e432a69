package dev.trisync.internal.cuda;

import dev.trisync.Precision;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import java.util.List;
import jcuda.driver.CUdeviceptr;

/** Where a plan's matrices are on the device. */
final class Regions {
  private final MemoryPlan plan;
  private final List<CUdeviceptr> addresses;

  Regions(MemoryPlan plan, Allocator memory) {
    this.plan = plan;
    addresses =
        plan.regions().stream()
            .map(region -> memory.take(region.length() * plan.entryBytes(region)))
            .toList();
  }

  /** The address of a view's first entry. */
  CUdeviceptr at(Matrix matrix) {
    return addresses
        .get(matrix.region().index())
        .withByteOffset(matrix.offset() * plan.entryBytes(matrix.region()));
  }

  /** {@link #at}, for a view that must have no gaps. */
  CUdeviceptr whole(Matrix matrix) {
    require(matrix.span() == matrix.size(), "has gaps", matrix);
    return at(matrix);
  }

  /** {@link #at}, for a view whose rows must be contiguous. */
  CUdeviceptr byRows(Matrix matrix) {
    require(matrix.columnStride() == 1 || matrix.columns() == 1, "is not row-major", matrix);
    return at(matrix);
  }

  Precision precision(Matrix matrix) {
    return matrix.region().bulk() ? plan.precision() : Precision.F64;
  }

  private static void require(boolean condition, String complaint, Matrix matrix) {
    if (!condition) {
      throw new IllegalArgumentException(matrix + " " + complaint);
    }
  }
}
