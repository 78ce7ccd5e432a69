package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Similarity;
import dev.trisync.internal.sfm.lens.Projector;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.sfm.Lens;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;

/**
 * The cameras of some images. An image's pose is that of its sensor within that of its frame, and
 * all the images of a frame move as one.
 *
 * @param frames in the world; not finite for one that is not placed
 * @param sensors each in its frame
 * @param sensorOf for each image; negative if it has its frame's pose
 */
public record CameraSet(
    List<Image> images,
    List<Pose> frames,
    List<Pose> sensors,
    List<Lens> lenses,
    int[] frameOf,
    int[] sensorOf,
    int[] lensOf) {

  /** Images that each move alone, and have the lenses that they name. */
  public static CameraSet of(List<Image> images, List<Pose> poses, List<Lens> lenses) {
    int[] none = new int[images.size()];
    Arrays.fill(none, -1);
    return new CameraSet(
        images,
        poses,
        List.of(),
        lenses,
        IntStream.range(0, images.size()).toArray(),
        none,
        images.stream().mapToInt(Image::lens).toArray());
  }

  /** The same, with only some of the images placed. */
  public static CameraSet of(List<Image> images, Map<Integer, Pose> placed, List<Lens> lenses) {
    return of(
        images,
        IntStream.range(0, images.size())
            .mapToObj(image -> placed.getOrDefault(image, Pose.UNKNOWN))
            .toList(),
        lenses);
  }

  public int size() {
    return images.size();
  }

  public Pose pose(int image) {
    Pose frame = frames.get(frameOf[image]);
    return sensorOf[image] < 0 ? frame : sensors.get(sensorOf[image]).within(frame);
  }

  public List<Pose> poses() {
    return IntStream.range(0, size()).mapToObj(this::pose).toList();
  }

  public List<Pose> placedPoses() {
    return poses().stream().filter(Pose::isFinite).toList();
  }

  /** The poses of those among some images that are placed. */
  public Map<Integer, Pose> placed(IntStream among) {
    Map<Integer, Pose> placed = new TreeMap<>();
    among.filter(this::isPlaced).forEach(image -> placed.put(image, pose(image)));
    return placed;
  }

  public boolean isPlaced(int image) {
    return frames.get(frameOf[image]).isFinite();
  }

  public Lens lens(int image) {
    return lenses.get(lensOf[image]);
  }

  public CameraSet withPoses(List<Pose> changedFrames, List<Pose> changedSensors) {
    return new CameraSet(images, changedFrames, changedSensors, lenses, frameOf, sensorOf, lensOf);
  }

  public CameraSet withLenses(List<Lens> changed, int[] changedLensOf) {
    return new CameraSet(images, frames, sensors, changed, frameOf, sensorOf, changedLensOf);
  }

  /** In another world. */
  public CameraSet moved(Similarity map) {
    return withPoses(
        frames.stream().map(map::apply).toList(),
        sensors.stream().map(sensor -> sensor.scaled(map.scale())).toList());
  }

  /** With some images put at new poses, each taking its frame along. */
  public CameraSet withImagesAt(Map<Integer, Pose> poses) {
    List<Pose> changed = new ArrayList<>(frames);
    poses.forEach(
        (image, pose) ->
            changed.set(
                frameOf[image],
                sensorOf[image] < 0
                    ? pose
                    : Pose.IDENTITY.relativeTo(sensors.get(sensorOf[image])).within(pose)));
    return withPoses(changed, sensors);
  }

  /** Each image, ready to observe. */
  public Viewpoint[] viewpoints() {
    Projector[] projectors = new Projector[lenses.size()];
    Viewpoint[] viewpoints = new Viewpoint[size()];
    for (int image = 0; image < viewpoints.length; image++) {
      if (projectors[lensOf[image]] == null) {
        projectors[lensOf[image]] = new Projector(lens(image));
      }
      viewpoints[image] =
          new Viewpoint(
              images.get(image), pose(image), projectors[lensOf[image]], lens(image).focalLength());
    }
    return viewpoints;
  }
}
