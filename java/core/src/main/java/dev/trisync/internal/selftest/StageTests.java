package dev.trisync.internal.selftest;

import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.check.Discrepancy;
import java.util.List;

/**
 * The self-test of whole stages, which other modules add through {@link java.util.ServiceLoader}.
 */
public interface StageTests {
  /** It may close the backend, so that must stay usable afterwards. */
  List<Discrepancy> run(Backend backend);
}
