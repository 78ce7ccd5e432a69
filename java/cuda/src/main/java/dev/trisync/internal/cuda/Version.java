package dev.trisync.internal.cuda;

/** A CUDA version, or a compute capability. */
record Version(int major, int minor) {
  boolean isBefore(Version other) {
    return major < other.major || (major == other.major && minor < other.minor);
  }

  @Override
  public String toString() {
    return major + "." + minor;
  }

  /** From text such as "11.8". */
  static Version parse(String text) {
    String[] parts = text.split("\\.", 2);
    return new Version(Integer.parseInt(parts[0]), Integer.parseInt(parts[1]));
  }
}
