package dev.trisync.internal.cuda;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Loads JCuda's natives, and says in one line what is missing if that fails. */
final class NativeLibraries {
  private static final String DRIVER = "libcuda.so.1";

  /** Where the dynamic loader looks after LD_LIBRARY_PATH and its cache. */
  private static final String SYSTEM_FOLDERS =
      "/lib:/usr/lib:/lib64:/usr/lib64:/lib/x86_64-linux-gnu:/usr/lib/x86_64-linux-gnu";

  /** A class that failed to load gives its cause only the first time. */
  private static final Map<String, String> FAILURES = new HashMap<>();

  private NativeLibraries() {}

  /** Fails if there is no driver, as on most machines. It loads nothing, and unpacks no file. */
  static void requireDriver() {
    String platform = System.getProperty("os.name") + " on " + System.getProperty("os.arch");
    if (!platform.equals("Linux on amd64")) {
      throw CudaProvider.unusable("it needs Linux on x86-64, and this is " + platform);
    }
    if (!driverIsInstalled()) {
      throw CudaProvider.unusable(DRIVER + " was not found (no NVIDIA driver)");
    }
  }

  static void loadDriver() {
    requireDriver();
    Optional<String> cause = load("jcuda.driver.JCudaDriver");
    if (cause.isPresent()) {
      throw CudaProvider.unusable(cause.get());
    }
  }

  /** Returns why one of them did not load. */
  static Optional<String> loadMathLibraries() {
    return load("jcuda.jcublas.JCublas2")
        .or(() -> load("jcuda.jcusolver.JCusolverDn"))
        .or(() -> load("jcuda.jcurand.JCurand"));
  }

  private static boolean driverIsInstalled() {
    String path = System.getenv("LD_LIBRARY_PATH");
    String folders = path == null ? SYSTEM_FOLDERS : path.concat(":").concat(SYSTEM_FOLDERS);
    for (String folder : folders.split(":", -1)) {
      if (new File(folder.isEmpty() ? "." : folder, DRIVER).exists()) {
        return true;
      }
    }
    try {
      return Files.readString(Path.of("/etc/ld.so.cache"), ISO_8859_1).contains(DRIVER);
    } catch (IOException e) {
      return true; // The loader has other ways here, so only trying can tell.
    }
  }

  private static synchronized Optional<String> load(String binding) {
    try {
      Class.forName(binding);
      return Optional.empty();
    } catch (ClassNotFoundException e) {
      return Optional.of(binding + " is not on the class path");
    } catch (LinkageError e) {
      return Optional.of(FAILURES.computeIfAbsent(binding, key -> causeOf(e)));
    }
  }

  /** JCuda's message holds two stack traces; the cause heads the last. */
  private static String causeOf(LinkageError error) {
    String text = String.valueOf(error.getMessage());
    Matcher missing = Pattern.compile("(lib[^\\s/]+): cannot open shared object").matcher(text);
    if (missing.find()) {
      return missing.group(1)
          + " was not found (install the CUDA libraries of that version, or add their folder to"
          + " LD_LIBRARY_PATH)";
    }
    List<String> causes = text.lines().filter(line -> line.startsWith("java.")).toList();
    return "JCuda did not load: "
        + (causes.isEmpty() ? text.lines().findFirst().orElse("") : causes.get(causes.size() - 1));
  }
}
