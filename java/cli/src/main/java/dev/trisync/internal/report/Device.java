package dev.trisync.internal.report;

import dev.trisync.internal.backend.Backend;

/** What a run computed on. */
public record Device(String backend, String description) {
  public static Device of(Backend backend) {
    return new Device(backend.name(), backend.description());
  }

  /** Whether its times mean anything. Those of the tests' stand-in for a GPU do not. */
  public boolean timed() {
    return !description.contains("stand-in");
  }
}
