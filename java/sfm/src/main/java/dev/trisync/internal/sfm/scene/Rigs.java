package dev.trisync.internal.sfm.scene;

import dev.trisync.internal.geometry.Pose;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SortedMap;

/**
 * Which images were taken together, by cameras that are mounted together. The ids are the input's.
 *
 * @param frames by the id of each image that is in one
 */
public record Rigs(SortedMap<Long, Rig> rigs, Map<Long, Frame> frames) {
  public static final Rigs NONE = new Rigs(Collections.emptySortedMap(), Map.of());

  /** A camera, by its lens's id, or some other instrument. */
  public record Sensor(int type, long id) {
    private static final int CAMERA = 0;

    public static Sensor camera(long lensId) {
      return new Sensor(CAMERA, lensId);
    }

    public boolean isCamera() {
      return type == CAMERA;
    }
  }

  /**
   * Sensors that move as one.
   *
   * @param others each one's pose in the reference sensor's frame; not finite if it is unknown
   */
  public record Rig(long id, Sensor reference, Map<Sensor, Pose> others) {
    public boolean has(Sensor sensor) {
      return sensor.equals(reference) || others.containsKey(sensor);
    }
  }

  /** What one sensor recorded. A camera's is an image. */
  public record Datum(Sensor sensor, long id) {}

  /** What a rig recorded at one instant. */
  public record Frame(long id, long rig, List<Datum> data) {}

  public Rig rigOf(Frame frame) {
    return Objects.requireNonNull(rigs.get(frame.rig()));
  }
}
