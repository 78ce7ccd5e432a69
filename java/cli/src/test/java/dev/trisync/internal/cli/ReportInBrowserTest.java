package dev.trisync.internal.cli;

import static dev.trisync.internal.cli.Outcome.generate;
import static dev.trisync.internal.cli.Outcome.trisync;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.testing.Tools;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * The page's content security policy forbids every request, so one that is attempted shows on the
 * console, as does any error.
 */
class ReportInBrowserTest {
  private static final String NAME = "</script><script>console.error(1)</script>@script@";

  /** Drags across the 3D view, and notes in the page whether the picture changed. */
  private static final String DRAG =
      """
      <script type="module">
        const view = document.querySelector("#scene canvas");
        const before = view.toDataURL();
        view.dispatchEvent(new PointerEvent("pointermove", { buttons: 1, movementX: 40 }));
        document.body.dataset.turned = view.toDataURL() !== before;
      </script>
      """;

  @TempDir Path folder;

  @Test
  void drawsEverySectionWithNoErrorOrRequestAndShowsNamesAsText() throws Exception {
    Path scene = generate(folder.resolve("scene"), "--kind points --cameras 8");
    Path intrinsics = scene.resolve("intrinsics.txt");
    Files.writeString(
        intrinsics, Files.readString(intrinsics) + NAME + " 640 480 500 500 320 240\n");

    Outcome page = load(report(scene, "", "reference.txt") + DRAG);

    assertThat(console(page)).isEmpty();
    assertThat(page.out())
        .contains("<td>" + NAME.replace("<", "&lt;").replace(">", "&gt;") + "</td>")
        .contains("<dd>8 of 9</dd>", "data-turned=\"true\"", "<polyline", "class=\"bar\" style")
        .contains(">Rotation, in degrees<")
        .containsSubsequence("id=\"images\"", "id=\"lenses\"", "id=\"spectra\"")
        .containsSubsequence(">rank 6: falls", ">rank 4: falls", ">rank 4: falls")
        .doesNotContainPattern("<section id=\"(?!rejected)[^>]* hidden")
        .doesNotContainPattern("=\"[^\"]*NaN");
  }

  @Test
  void paintsUntrustedCamerasInTheirOwnColour() throws Exception {
    Path scene =
        generate(folder.resolve("scene"), "--cameras 6 --kind points --points 60 --noise 6");
    String pink =
        """
      <script type="module">
        const view = document.querySelector("#scene canvas");
        const { data } = view.getContext("2d").getImageData(0, 0, view.width, view.height);
        document.body.dataset.pink = data.some((red, at) => at % 4 === 0 && red > 200 && data[at + 2] > data[at + 1] + 40);
      </script>
      """;
    assertThat(load(report(scene, "", "reference.txt") + pink).out())
        .contains("data-pink=\"true\"", "pink cameras are untrusted");
  }

  @Test
  void drawsProjectiveCamerasAndNoIterations() throws Exception {
    Path scene = generate(folder.resolve("scene"), "--cameras 8 --uncalibrated --noise 0");
    Outcome page = load(report(scene, "--uncalibrated --iterations 0", "reference-projective.txt"));

    assertThat(console(page)).isEmpty();
    assertThat(page.out())
        .contains(">Camera matrix, relative<")
        .containsSubsequence("id=\"spectra\"", "id=\"images\"")
        .containsPattern("id=\"scene\"[^>]* hidden");
  }

  @Test
  void drawsAStudyWithFailedTrialsAndRedrawsItOnAChoice() throws Exception {
    trisync("study --cameras 6,7 --observed 0,0.9 --refine none,triplets --seeds 3 -o", folder)
        .succeeded();
    String choose =
        """
          <script type="module">
            const observed = document.querySelectorAll("#choices select")[4];
            observed.value = "0.9";
            observed.dispatchEvent(new Event("change", { bubbles: true }));
          </script>
          """;
    Outcome page = load(Files.readString(folder.resolve("study.html")) + choose);
    assertThat(console(page)).isEmpty();
    assertThat(page.out())
        .contains("<dt>trials</dt><dd>24</dd>", "<dt>gave no cameras</dt><dd>12</dd>")
        .contains(
            "Against cameras <span class=\"note\">at observed 0.9<",
            ">Against observed ",
            ">Against refine ")
        .contains(
            "aria-label=\"refine none\"",
            "<polyline",
            "<td>7</td><td>0.9</td><td>triplets</td><td>100%</td>")
        .contains("<td>6</td><td>0</td><td>none</td><td>0%</td><td>none</td>")
        .doesNotContainPattern("=\"[^\"\n]*(NaN|Infinity)");
  }

  @Test
  void aRequestOrAnErrorWouldBeSeen() throws Exception {
    String report = report(generate(folder.resolve("scene"), "--cameras 6"), "", "reference.txt");
    Outcome page = load(report + "<img src=\"beside.png\"><script>undefinedName()</script>");

    assertThat(String.join("\n", console(page))).contains("beside.png", "undefinedName");
  }

  private String report(Path scene, String flags, String reference) throws IOException {
    trisync("solve", scene, "-o", folder, flags, "--reference", scene.resolve(reference))
        .succeeded();
    return Files.readString(folder.resolve("report.html"));
  }

  private Outcome load(String html) throws Exception {
    Path page = Files.writeString(folder.resolve("page.html"), html);
    ProcessBuilder browser =
        Outcome.process(
            Tools.require("chromium"),
            "--headless --disable-gpu --no-first-run --enable-logging=stderr --dump-dom",
            "--disable-background-networking --disable-component-update --disable-sync --disable-quic",
            // Chromium's sandbox refuses to start as root.
            System.getProperty("user.name").equals("root") ? "--no-sandbox" : "",
            page.toUri());
    browser
        .command()
        .addAll(
            1,
            List.of(
                "--user-data-dir=" + folder.resolve("profile"),
                "--host-resolver-rules=MAP * ~NOTFOUND"));
    return Outcome.of(browser).succeeded();
  }

  private static List<String> console(Outcome page) {
    return page.err().lines().filter(line -> line.contains(":CONSOLE")).toList();
  }
}
