package dev.trisync.sfm;

import dev.trisync.internal.report.Cameras;
import dev.trisync.internal.report.Destination;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * Where a result is written, and how much of it. The files appear whole or not at all. Immutable:
 * each {@code with} method returns a changed copy.
 */
public final class Output {
  private final Destination to;

  private Output(Destination to) {
    this.to = to;
  }

  /** The result folder, as {@code trisync solve} writes it. */
  public static Output result(Path folder) {
    return new Output(Destination.of(Destination.Layout.RESULT, folder));
  }

  /** The COLMAP models alone, in the subfolders 0, 1, and so on. */
  public static Output models(Path folder) {
    return new Output(Destination.of(Destination.Layout.MODELS, folder));
  }

  /** The largest COLMAP model alone, in the folder itself. */
  public static Output model(Path folder) {
    return new Output(Destination.of(Destination.Layout.MODEL, folder));
  }

  /** Whether a {@link #result} has report.html, as it does by default. */
  public Output withReport(boolean report) {
    return with(new Destination.Extras(report, to.extras().notes(), to.extras().reference()));
  }

  /**
   * Whether {@link #models} and {@link #model} are in COLMAP's text form. By default they are
   * binary.
   */
  public Output withText(boolean text) {
    return with(new Destination.Models(text, to.models().most(), to.models().leastImages()));
  }

  /** Limits the {@link #models} in number and in size. The largest is always written. */
  public Output withModelLimits(int mostModels, int leastImages) {
    return with(new Destination.Models(to.models().text(), mostModels, leastImages));
  }

  /** Adds an entry to the summary.json of a {@link #result}, unless that has the key already. */
  public Output withNote(String key, String value) {
    Map<String, String> notes = new LinkedHashMap<>(to.extras().notes());
    notes.put(key, value);
    return with(new Destination.Extras(to.extras().report(), notes, to.extras().reference()));
  }

  /**
   * Adds the errors against some cameras to the summary and the report of a {@link #result}. They
   * are read now, and the solver never sees them.
   *
   * @throws TrisyncException if they cannot be read
   */
  public Output withReference(Path cameras) {
    return with(
        new Destination.Extras(to.extras().report(), to.extras().notes(), Cameras.read(cameras)));
  }

  private Output with(Destination.Extras extras) {
    return new Output(new Destination(to.layout(), to.folder(), extras, to.models()));
  }

  private Output with(Destination.Models models) {
    return new Output(new Destination(to.layout(), to.folder(), to.extras(), models));
  }

  Destination destination() {
    return to;
  }
}
