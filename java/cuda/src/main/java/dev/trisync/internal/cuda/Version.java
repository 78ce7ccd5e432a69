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
}
