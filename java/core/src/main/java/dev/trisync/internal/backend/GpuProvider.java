package dev.trisync.internal.backend;

import java.util.List;

/** The GPU backend's entry point, found through {@link java.util.ServiceLoader}. */
public interface GpuProvider {
  /**
   * Opens a backend on each of the given devices, or on all if the list is empty.
   *
   * @throws dev.trisync.TrisyncException of kind {@code UNAVAILABLE}, with the true cause
   */
  List<Backend> open(List<Integer> ordinals);

  /**
   * Fails as {@link #open} does if it is plain, without loading anything, that there is no driver.
   */
  void requireDriver();
}
