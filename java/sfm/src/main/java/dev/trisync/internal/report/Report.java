package dev.trisync.internal.report;

import dev.trisync.internal.format.result.Json;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.route.Placement;
import dev.trisync.internal.sfm.scene.Points;
import dev.trisync.internal.sfm.scene.SolvedScene;
import dev.trisync.internal.sync.Trace;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Builds report.html: the data as JSON, beside the script that draws it. */
public final class Report {
  public static final String NAME = "report.html";

  /** As many as a 2D canvas redraws smoothly. */
  private static final int MOST_POINTS = 20_000;

  private Report() {}

  static String html(Run run, Fields entries, @Nullable Accuracy accuracy) {
    String script =
        Resources.text("charts.js") + Resources.text("viewer.js") + Resources.text("page.js");
    // The data goes in last, so that no name is taken for a marker, and has no "<" to open a tag.
    return Resources.text("report.html")
        .replace("@style@", Resources.text("report.css"))
        .replace("@script@", script)
        .replace("@data@", Json.compact(data(run, entries, accuracy)).replace("<", "\\u003c"));
  }

  private static Fields data(Run run, Fields entries, @Nullable Accuracy accuracy) {
    SolvedScene scene = run.scene();
    List<Placement.Component> components = scene.placement().components();
    Fields data = new Fields().with("input", "");
    data.putAll(entries);
    return data.with("backend", run.backend())
        .with("seconds", run.seconds())
        .with("triplets", scene.triplets())
        .with("names", scene.names())
        .with("dropped", run.solution().dropped())
        .with(
            "components",
            IntStream.range(0, components.size()).mapToObj(at -> component(scene, at)).toList())
        .with("spectra", spectra(scene))
        .with("coverage", base64(Coverage.of(scene.blocks())))
        .with("by_camera", accuracy == null ? Map.of() : accuracy.byCamera());
  }

  private static Fields spectra(SolvedScene scene) {
    Spectra spectra = Spectra.of(scene.blocks(), scene.placement().components().get(0).matrices());
    return new Fields()
        .with("cameras", spectra.cameras())
        .with("observed", spectra.observed())
        .with("modes", List.of(spectra.lineMode(), spectra.cameraMode(), spectra.cameraMode()));
  }

  private static Fields component(SolvedScene scene, int index) {
    Placement.Component component = scene.placement().components().get(index);
    // Single precision could not hold the coordinates of a map.
    Vec3 middle = Poses.middle(Poses.centres(component.poses().values()));
    List<Vec3> frames = new ArrayList<>();
    for (Pose pose : component.poses().values()) {
      Mat3 axes = pose.rotation();
      Collections.addAll(
          frames, axes.row(0), axes.row(1), axes.row(2), pose.centre().minus(middle));
    }
    Points points = scene.models().isEmpty() ? Points.NONE : scene.models().get(index).points();
    int[] shown = new int[Math.min(points.count(), MOST_POINTS)];
    Arrays.setAll(shown, at -> (int) ((long) at * points.count() / shown.length));
    List<Trace.Step> steps = component.trace().steps();
    Fields fields = new Fields();
    if (!scene.models().isEmpty()) {
      fields
          .with("lenses", ModelTables.lenses(scene.models().get(index)))
          .with("rejected", ModelTables.rejected(scene.models().get(index)));
    }
    return fields
        .with("images", base64(ModelTables.images(component, points)))
        .with("cameras", component.matrices().keySet())
        .with("poses", base64(frames.size(), frames::get))
        .with("points", base64(shown.length, at -> points.position(shown[at]).minus(middle)))
        .with("colours", colours(points, shown))
        .with("stop_reason", component.trace().stopReason())
        .with("residual", steps.stream().map(Trace.Step::residual).toList())
        .with("change", steps.stream().map(Trace.Step::change).toList())
        .with("scale_variance", steps.stream().map(Trace.Step::scaleVariance).toList());
  }

  /** Empty if no photo has coloured them. */
  private static String colours(Points points, int[] shown) {
    byte[] colours = new byte[points.isColoured() ? 3 * shown.length : 0];
    for (int at = 0; at < colours.length; at++) {
      colours[at] = points.colours()[3 * shown[at / 3] + at % 3];
    }
    return Base64.getEncoder().encodeToString(colours);
  }

  private static String base64(int count, IntFunction<Vec3> vectors) {
    float[] numbers = new float[3 * count];
    for (int at = 0; at < count; at++) {
      Vec3 vector = vectors.apply(at);
      numbers[3 * at] = (float) vector.x();
      numbers[3 * at + 1] = (float) vector.y();
      numbers[3 * at + 2] = (float) vector.z();
    }
    return base64(numbers);
  }

  /** Bulk numbers go as their bytes: printing digits would take longer than all the rest. */
  private static String base64(float[] numbers) {
    ByteBuffer bytes = ByteBuffer.allocate(Float.BYTES * numbers.length);
    bytes.order(ByteOrder.LITTLE_ENDIAN).asFloatBuffer().put(numbers);
    return Base64.getEncoder().encodeToString(bytes.array());
  }
}
