package dev.trisync.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.lang.reflect.Method;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import javax.tools.ToolProvider;

/** Compiles and runs the Java samples of a page, and compares what they print with what it says. */
public final class DocSamples {
  private static final Pattern SAMPLE =
      Pattern.compile("(?s)```java\n(.*?)```\\s*(?:```text\n(.*?)```)?");

  private DocSamples() {}

  /**
   * A sample is a whole class named Sample, which gets the paths among the arguments, or
   * statements. A text block after it is its output.
   *
   * @param imports what the statements need
   * @param parameters the declarations of the variables that the page takes as given
   */
  public static void check(
      String page, Path scratch, String imports, String parameters, Object... arguments)
      throws Exception {
    String text = Files.readString(Path.of(System.getProperty("trisync.root"), "docs", page));
    List<MatchResult> samples = SAMPLE.matcher(text).results().toList();
    assertThat(samples).isNotEmpty();
    for (MatchResult sample : samples) {
      String code = sample.group(1);
      boolean whole = code.contains("class Sample");
      String source =
          whole
              ? code
              : "%s public class Sample { public static void main(%s) throws Exception {%n%s}}"
                  .formatted(imports, parameters, code);
      Path folder = Files.createTempDirectory(scratch, "sample");
      String file = Files.writeString(folder.resolve("Sample.java"), source).toString();
      assertThat(ToolProvider.getSystemJavaCompiler().run(null, null, null, "-proc:none", file))
          .as("compiling%n%s", code)
          .isZero();
      assertThat(
              output(
                  folder,
                  whole
                      ? new Object[] {
                        Arrays.stream(arguments)
                            .filter(Path.class::isInstance)
                            .map(String::valueOf)
                            .toArray(String[]::new)
                      }
                      : arguments))
          .as(code)
          .isEqualToNormalizingNewlines(sample.group(2));
    }
  }

  private static String output(Path classes, Object[] arguments) throws Exception {
    PrintStream usual = System.out;
    ByteArrayOutputStream printed = new ByteArrayOutputStream();
    try (URLClassLoader loader = new URLClassLoader(new URL[] {classes.toUri().toURL()})) {
      System.setOut(new PrintStream(printed, true, UTF_8));
      for (Method method : loader.loadClass("Sample").getMethods()) {
        if (method.getName().equals("main")) {
          method.invoke(null, arguments);
        }
      }
    } finally {
      System.setOut(usual);
    }
    return printed.toString(UTF_8);
  }
}
