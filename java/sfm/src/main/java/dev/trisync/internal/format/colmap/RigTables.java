package dev.trisync.internal.format.colmap;

import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.Rigs;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Reads the rigs and frames of a COLMAP database, which has had them since version 3.12. */
final class RigTables {
  private static final Logger LOG = LoggerFactory.getLogger(RigTables.class);

  /** The cameras of the rigs that have several sensors. */
  static final String RIG_CAMERAS =
      "SELECT sensor_id FROM rig_sensors WHERE sensor_type = 0 UNION SELECT ref_sensor_id FROM rigs WHERE ref_sensor_type = 0 AND rig_id IN (SELECT rig_id FROM rig_sensors)";

  private final Path file;
  private final Input.Matches scene;
  private final Set<Long> lensIds;
  private final Map<Long, Long> cameraOf = new HashMap<>();
  private final SortedMap<Long, Rigs.Rig> rigs = new TreeMap<>();
  private final Map<Long, Rigs.Frame> framesById = new HashMap<>();
  private final Map<Long, Rigs.Frame> frames = new HashMap<>();
  private int misfits;

  private RigTables(Path file, Input.Matches scene) {
    this.file = file;
    this.scene = scene;
    lensIds = new HashSet<>(scene.lensIds());
  }

  static boolean arePresent(SqliteFile database) throws SQLException, IOException {
    for (String table : List.of("rigs", "rig_sensors", "frames", "frame_data")) {
      if (database.columns(table).isEmpty()) {
        return false;
      }
    }
    return true;
  }

  static Rigs read(Path file, SqliteFile database, Input.Matches scene)
      throws SQLException, IOException {
    return arePresent(database) ? new RigTables(file, scene).read(database) : Rigs.NONE;
  }

  private Rigs read(SqliteFile database) throws SQLException, IOException {
    scene.images().forEach(image -> cameraOf.put(image.id(), scene.lensIds().get(image.lens())));
    database.query(
        "SELECT * FROM rigs",
        row -> {
          long id = row.getLong("rig_id");
          rigs.put(id, new Rigs.Rig(id, sensor(row, "ref_sensor"), new LinkedHashMap<>()));
        });
    database.query("SELECT * FROM rig_sensors ORDER BY sensor_type, sensor_id", this::addSensor);
    database.query(
        "SELECT * FROM frames JOIN frame_data USING (frame_id) ORDER BY frame_id, sensor_type, sensor_id",
        this::addDatum);
    if (misfits > 0) {
      LOG.warn(
          "{}: {} images do not fit their frame's rig or have two frames, and are placed alone or in the first",
          file,
          misfits);
    }
    return new Rigs(rigs, frames);
  }

  private static Rigs.Sensor sensor(ResultSet row, String prefix) throws SQLException {
    return new Rigs.Sensor(row.getInt(prefix + "_type"), row.getLong(prefix + "_id"));
  }

  private void addSensor(ResultSet row) throws SQLException {
    Rigs.Rig rig = rigs.get(row.getLong("rig_id"));
    Rigs.Sensor sensor = sensor(row, "sensor");
    if (rig == null) {
      return;
    }
    String place = file + ": rig " + rig.id() + ", sensor " + sensor.id();
    if (rig.has(sensor)) {
      throw FileFailures.bad(place, "the sensor is in the rig twice");
    }
    for (Rigs.Sensor named : List.of(sensor, rig.reference())) {
      if (named.isCamera() && !lensIds.contains(named.id())) {
        throw FileFailures.bad(place, "the rig's camera %d is not in the database", named.id());
      }
    }
    double[] numbers = Blobs.doubles(place, row, "sensor_from_rig", 7);
    Pose pose =
        Pose.ofTranslation(
            Rotations.fromQuaternion(numbers[0], numbers[1], numbers[2], numbers[3]),
            Vec3.of(numbers, 4));
    // COLMAP itself leaves NaN in a pose of which it knows only a part.
    if (!pose.isFinite() && Arrays.stream(numbers).noneMatch(Double::isNaN)) {
      throw FileFailures.bad(
          place, "%s is not a quaternion and a translation", Arrays.toString(numbers));
    }
    rig.others().put(sensor, pose.isFinite() ? pose : Pose.UNKNOWN);
  }

  private void addDatum(ResultSet row) throws SQLException {
    Rigs.Datum datum = new Rigs.Datum(sensor(row, "sensor"), row.getLong("data_id"));
    Long camera = cameraOf.get(datum.id());
    Rigs.Rig rig = rigs.get(row.getLong("rig_id"));
    boolean image = datum.sensor().isCamera();
    if (image && camera == null) {
      return; // The image was deleted.
    }
    if (rig == null
        || !rig.has(datum.sensor())
        || (image
            && (!Objects.equals(camera, datum.sensor().id()) || frames.containsKey(datum.id())))) {
      misfits += image && rig != null && !rig.others().isEmpty() ? 1 : 0;
      return;
    }
    Rigs.Frame frame =
        framesById.computeIfAbsent(
            row.getLong("frame_id"), id -> new Rigs.Frame(id, rig.id(), new ArrayList<>()));
    frame.data().add(datum);
    if (image) {
      frames.put(datum.id(), frame);
    }
  }
}
