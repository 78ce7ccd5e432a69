package dev.trisync.internal.format.colmap;

import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Reads the poses of a binary COLMAP model. */
public final class ColmapPoses {
  private static final Logger LOG = LoggerFactory.getLogger(ColmapPoses.class);
  private static final String IMAGES = "images.bin";
  private static final long CAMERA_SENSOR = 0;
  private static final int KEYPOINT_BYTES = 24;

  /** The relative difference up to which two files give an image one pose. */
  private static final double ROUNDING = 1e-6;

  private record Sensor(long rig, long type, long id) {}

  private ColmapPoses() {}

  /** The images.bin that a path names: itself, a model's, or that of the first model below it. */
  public static Optional<Path> find(Path path) {
    if (!Files.isDirectory(path)) {
      return Optional.of(path).filter(file -> file.toString().endsWith(".bin"));
    }
    return Stream.of("", "0", "sparse/0")
        .map(model -> path.resolve(model).resolve(IMAGES))
        .filter(Files::exists)
        .findFirst();
  }

  /** By name, in the file's order. As in COLMAP 4, frames and rigs beside the file come first. */
  public static Map<String, Pose> read(Path file) {
    return read(file, new HashMap<>());
  }

  /** The same, with the id of each image's camera. */
  public static Map<String, Pose> read(Path file, Map<String, Long> lensIds) {
    if (Stream.of("cameras.bin", "points3D.bin", "frames.bin", "rigs.bin")
        .anyMatch(file::endsWith)) {
      throw FileFailures.bad(file, "is not the model's %s; name that file, or the folder", IMAGES);
    }
    Path frames = file.resolveSibling("frames.bin");
    Path rigs = file.resolveSibling("rigs.bin");
    Map<Long, Pose> framed =
        file.endsWith(IMAGES) && Files.exists(frames) && Files.exists(rigs)
            ? readFrames(frames, readRigs(rigs))
            : Map.of();
    Map<String, Pose> poses = new LinkedHashMap<>();
    List<String> disputed = new ArrayList<>();
    BinaryRecords.forEach(
        file,
        in -> {
          long id = in.narrow();
          Pose own = in.pose();
          long lens = in.narrow();
          String name = in.name();
          lensIds.put(name, lens);
          in.skipList(KEYPOINT_BYTES);
          Pose pose = framed.getOrDefault(id, own);
          if (poses.put(name, pose) != null) {
            throw in.error(FileFailures.quoted(name) + " is listed twice");
          } else if (!agree(pose, own)) {
            disputed.add(name);
          }
        });
    if (poses.isEmpty()) {
      throw FileFailures.bad(file, "holds no images");
    } else if (!disputed.isEmpty()) {
      LOG.warn(
          "{} and {} disagree on {} poses. Those of the frames are taken, as COLMAP 4 does; remove that file if an older COLMAP has since changed the model",
          frames,
          IMAGES,
          disputed.size());
    }
    return Collections.unmodifiableMap(poses);
  }

  private static boolean agree(Pose a, Pose b) {
    return Rotations.angle(a.rotation(), b.rotation()) <= ROUNDING
        && a.centre().distance(b.centre()) <= ROUNDING * (1 + a.centre().norm());
  }

  /** The pose in its rig of each sensor that has one. */
  private static Map<Sensor, Pose> readRigs(Path file) {
    Map<Sensor, Pose> sensors = new HashMap<>();
    BinaryRecords.forEach(
        file,
        in -> {
          long rig = in.narrow();
          long count = in.narrow();
          for (long at = 0; at < count; at++) {
            Sensor sensor = new Sensor(rig, in.narrow(), in.narrow());
            if (at == 0 || in.flag()) {
              sensors.put(sensor, at == 0 ? Pose.IDENTITY : in.pose());
            }
          }
        });
    return sensors;
  }

  /** The poses of images, by their ids. */
  private static Map<Long, Pose> readFrames(Path file, Map<Sensor, Pose> sensors) {
    Map<Long, Pose> poses = new HashMap<>();
    BinaryRecords.forEach(
        file,
        in -> {
          in.narrow(); // The frame.
          long rig = in.narrow();
          Pose frame = in.pose();
          for (long left = in.narrow(); left > 0; left--) {
            Sensor sensor = new Sensor(rig, in.narrow(), in.narrow());
            long image = in.wide();
            Pose inRig = sensors.get(sensor);
            if (sensor.type() == CAMERA_SENSOR && inRig != null) {
              poses.put(image, inRig.within(frame));
            }
          }
        });
    return poses;
  }
}
