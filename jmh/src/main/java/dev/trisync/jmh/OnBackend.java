package dev.trisync.jmh;

import dev.trisync.BackendChoice;
import dev.trisync.Precision;
import dev.trisync.SyncOptions;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;

/** A benchmark of work that each backend does in its own way. */
@State(Scope.Benchmark)
public abstract class OnBackend extends Checked {
  /** {@link Main} adds the others. */
  @Param("CPU")
  public BackendChoice backend = BackendChoice.CPU;

  @Param({"F32", "F64"})
  public Precision precision = Precision.F32;

  Machine machine() {
    return own(Machine.open(backend));
  }

  SyncOptions options() {
    return SyncOptions.defaults().withPrecision(precision);
  }
}
