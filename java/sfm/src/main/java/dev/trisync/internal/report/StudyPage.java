package dev.trisync.internal.report;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trisync.internal.format.file.Content;
import dev.trisync.internal.format.result.Json;
import java.util.stream.Stream;

/** Builds study.html: the trials as text, beside the script that sums them up and draws them. */
public final class StudyPage {
  public static final String NAME = "study.html";
  private static final String TRIALS = "@trials@";

  private StudyPage() {}

  /**
   * The page, which can be written once. No more than one row is held at a time.
   *
   * @param about the "axes" and the other facts that the script shows
   * @param rows the header, then the trials, with commas between cells that hold none
   */
  public static Content of(Fields about, Stream<String> rows) {
    String page =
        Resources.text("study.html")
            .replace("@style@", Resources.text("report.css") + Resources.text("study.css"))
            .replace(
                "@script@",
                Resources.text("charts.js")
                    + Resources.text("spread.js")
                    + Resources.text("study.js"));
    int split = page.indexOf(TRIALS);
    return out -> {
      out.write(
          page.substring(0, split)
              .replace("@data@", Json.compact(about).replace("<", "\\u003c"))
              .getBytes(UTF_8));
      Content.ofLines(rows.map(row -> row.replace("<", ""))).writeTo(out);
      out.write(page.substring(split + TRIALS.length()).getBytes(UTF_8));
    };
  }
}
