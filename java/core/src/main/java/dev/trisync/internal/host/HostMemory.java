package dev.trisync.internal.host;

import com.sun.management.OperatingSystemMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;

/** How much memory the machine, or the container, can still give to this process. */
final class HostMemory {
  private static final Path MEMINFO = Path.of("/proc/meminfo");
  private static final Path CGROUP = Path.of("/sys/fs/cgroup");

  private HostMemory() {}

  /** Counts the caches that the system would give up, which its "free" memory leaves out. */
  static long availableBytes() {
    long available = field(MEMINFO, "MemAvailable:") * 1024;
    if (available <= 0) {
      return ManagementFactory.getOperatingSystemMXBean() instanceof OperatingSystemMXBean system
          ? system.getTotalMemorySize() - Runtime.getRuntime().totalMemory()
          : Runtime.getRuntime().maxMemory();
    }
    return Math.min(
        available,
        Math.min(
            leftInGroup(CGROUP, "memory.max", "anon "),
            leftInGroup(CGROUP.resolve("memory"), "memory.limit_in_bytes", "total_rss ")));
  }

  private static long leftInGroup(Path group, String limitFile, String usedField) {
    long limit = field(group.resolve(limitFile), "");
    return limit > 0 ? limit - field(group.resolve("memory.stat"), usedField) : Long.MAX_VALUE;
  }

  /** The number after a line's prefix, or zero if there is none. */
  private static long field(Path file, String prefix) {
    try {
      for (String line : Files.readAllLines(file)) {
        if (line.startsWith(prefix)) {
          return Long.parseLong(line.substring(prefix.length()).replace("kB", "").strip());
        }
      }
      return 0;
    } catch (IOException | NumberFormatException absentOrUnlimited) {
      return 0;
    }
  }
}
