package dev.trisync.internal.cuda;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.IntSupplier;
import java.util.function.Supplier;

/** What one owner must free on a device, last first. Safe to close twice. */
final class Resources implements AutoCloseable {
  private final Device device;
  private final Deque<Runnable> releases = new ArrayDeque<>();

  Resources(Device device) {
    this.device = device;
  }

  /** Builds the owner in the device's context, or frees what it had got when it failed. */
  <T> T build(Supplier<T> constructor) {
    try {
      return device.call(constructor);
    } catch (RuntimeException | Error e) {
      close();
      throw e;
    }
  }

  /** Adds a native call that frees something. */
  void add(Library library, String name, IntSupplier free) {
    add(() -> device.release(() -> library.check(name, free.getAsInt())));
  }

  /** Adds an action that does not throw. */
  synchronized void add(Runnable release) {
    releases.push(release);
  }

  @Override
  public synchronized void close() {
    while (!releases.isEmpty()) {
      releases.pop().run();
    }
  }
}
