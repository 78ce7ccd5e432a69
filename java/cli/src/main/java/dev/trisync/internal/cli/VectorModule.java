package dev.trisync.internal.cli;

/**
 * Adds the Vector API to a running JVM. With {@code --add-modules} the JVM would print a warning
 * that cannot be turned off, and would start without its archived module graph.
 */
final class VectorModule {
  private VectorModule() {}

  /** Calls what the JDK itself uses for agents. The jar's manifest opens it to us. */
  static void load() {
    try {
      Class.forName("jdk.internal.module.Modules")
          .getMethod("loadModule", String.class)
          .invoke(null, "jdk.incubator.vector");
    } catch (ReflectiveOperationException e) {
      // The cpu backend then takes its scalar kernels, and names the flag that helps.
    }
  }
}
