package dev.trisync.internal.sfm.registration;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.bundle.InverseDepth;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.Rigs;
import dev.trisync.internal.sfm.scene.ViewGraph;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Joins images that were placed one by one into the frames of their rigs. */
public final class RigFrames {
  private static final int REWEIGHTINGS = 10;

  /** A scale is measured if it is this many of its deviations from zero. */
  private static final double SIGNIFICANCE = 3;

  /** A rig of unmeasured size starts at this share of the scene's depth, where it does no harm. */
  private static final double HARMLESS_SIZE = 0.005;

  /** A stated pose that is further off than this is a mistake, which the user should hear of. */
  private static final double MOST_ROUGHNESS = Math.toRadians(5);

  /** One sensor of one rig. */
  record RigSensor(Rigs.Rig rig, Rigs.Sensor sensor) {
    Pose stated() {
      return rig.others().getOrDefault(sensor, Pose.IDENTITY);
    }
  }

  private final List<RigSensor> rigSensors = new ArrayList<>();

  /** For each image, or -1 if it is in no rig of several sensors. */
  private final int[] rigSensorOf;

  /** The images of each frame of such a rig. */
  private final Collection<List<Integer>> frames;

  public RigFrames(Input.Matches scene) {
    Map<List<?>, Integer> numbers = new HashMap<>();
    Map<Long, List<Integer>> byFrame = new TreeMap<>();
    rigSensorOf = new int[scene.images().size()];
    Arrays.fill(rigSensorOf, -1);
    for (int image = 0; image < rigSensorOf.length; image++) {
      Rigs.Frame frame = scene.rigs().frames().get(scene.images().get(image).id());
      if (frame != null && !scene.rigs().rigOf(frame).others().isEmpty()) {
        Rigs.Sensor sensor =
            Rigs.Sensor.camera(scene.lensIds().get(scene.images().get(image).lens()));
        rigSensorOf[image] =
            numbers.computeIfAbsent(List.of(frame.rig(), sensor), unused -> rigSensors.size());
        if (rigSensorOf[image] == rigSensors.size()) {
          rigSensors.add(new RigSensor(scene.rigs().rigOf(frame), sensor));
        }
        byFrame.computeIfAbsent(frame.id(), unused -> new ArrayList<>()).add(image);
      }
    }
    frames = byFrame.values();
  }

  public boolean isEmpty() {
    return frames.isEmpty();
  }

  /** For each image, those of its frame; none unless its rig has several sensors. */
  public int[][] mates() {
    int[][] mates = new int[rigSensorOf.length][0];
    for (List<Integer> frame : frames) {
      int[] images = frame.stream().mapToInt(Integer::intValue).toArray();
      frame.forEach(image -> mates[image] = images);
    }
    return mates;
  }

  /**
   * The sensors that are to be estimated: those with no stated pose, and if asked all but each
   * rig's reference.
   */
  public Set<Integer> freeSensors(boolean stated) {
    return IntStream.range(0, rigSensors.size())
        .filter(at -> !stated(at).isFinite() || (stated && !isReference(rigSensors.get(at))))
        .boxed()
        .collect(Collectors.toSet());
  }

  /** A rig whose reference is no camera has no anchor, and stays as it is stated. */
  private boolean isReference(RigSensor one) {
    return one.sensor.equals(one.rig.reference())
        || !rigSensors.contains(new RigSensor(one.rig, one.rig.reference()));
  }

  /** At the scale at which the sensors' baselines are nearest to the stated ones. */
  CameraSet rescaled(CameraSet cameras) {
    double stated = 0;
    double found = 0;
    for (int sensor : freeSensors(true)) {
      if (stated(sensor).isFinite()) {
        stated += Math.pow(stated(sensor).centre().norm(), 2);
        found += stated(sensor).centre().norm() * cameras.sensors().get(sensor).centre().norm();
      }
    }
    double factor = found > 0 ? stated / found : 1;
    Set<Integer> free = freeSensors(true);
    return cameras.withPoses(
        cameras.frames().stream().map(frame -> frame.scaled(factor)).toList(),
        IntStream.range(0, rigSensors.size())
            .mapToObj(
                sensor -> cameras.sensors().get(sensor).scaled(free.contains(sensor) ? factor : 1))
            .toList());
  }

  RigSensor rigSensor(int sensor) {
    return rigSensors.get(sensor);
  }

  /** Whether an image is in a rig, but was left alone as its sensor could not be found. */
  boolean isLeftOut(CameraSet cameras, int image) {
    return rigSensorOf[image] >= 0 && cameras.sensorOf()[image] < 0;
  }

  private Pose stated(int rigSensor) {
    return rigSensors.get(rigSensor).stated();
  }

  /** The longest known arm of a rig, in metres. */
  public double size() {
    return rigSensors.stream()
        .map(RigSensor::stated)
        .filter(Pose::isFinite)
        .mapToDouble(pose -> pose.centre().norm())
        .max()
        .orElse(0);
  }

  /**
   * How many units of a world make a metre, with its standard deviation. NaN if nothing measures
   * it.
   */
  record Units(double perMetre, double deviation) {
    boolean differsFrom(double other) {
      return Math.abs(perMetre - other) > SIGNIFICANCE * deviation;
    }

    boolean isMeasured() {
      return perMetre > 0 && differsFrom(0);
    }
  }

  /** By the known baselines of all frames. */
  Units units(Bundle bundle) {
    return units(bundle.cameras(), firmImages(bundle));
  }

  /** For each image, by the frames that it has pairs with. */
  List<Units> localUnits(Bundle bundle, ViewGraph<?> graph) {
    Map<Integer, List<Integer>> frameOf = new HashMap<>();
    firmImages(bundle).forEach(frame -> frame.forEach(image -> frameOf.put(image, frame)));
    return IntStream.range(0, rigSensorOf.length)
        .mapToObj(
            image ->
                units(
                    bundle.cameras(),
                    Arrays.stream(graph.neighbours(image))
                        .mapToObj(frameOf::get)
                        .filter(Objects::nonNull)
                        .distinct()
                        .toList()))
        .toList();
  }

  private Units units(CameraSet cameras, List<List<Integer>> some) {
    List<Vec3> known = new ArrayList<>();
    List<Vec3> measured = new ArrayList<>();
    for (List<Integer> frame : some) {
      List<Integer> held =
          frame.stream().filter(image -> stated(rigSensorOf[image]).isFinite()).toList();
      for (int at = 1; at < held.size(); at++) {
        Vec3 baseline =
            stated(rigSensorOf[held.get(0)]).toCamera(stated(rigSensorOf[held.get(at)]).centre());
        if (baseline.norm() > 0) {
          known.add(baseline);
          measured.add(cameras.pose(held.get(0)).toCamera(cameras.pose(held.get(at)).centre()));
        }
      }
    }
    double[] squares = known.stream().mapToDouble(baseline -> baseline.dot(baseline)).toArray();
    double units =
        Quantiles.median(
            IntStream.range(0, squares.length)
                .mapToDouble(at -> measured.get(at).dot(known.get(at)) / squares[at])
                .toArray(),
            squares);
    double spread =
        Quantiles.median(
            IntStream.range(0, squares.length)
                .mapToDouble(at -> measured.get(at).distance(known.get(at).times(units)))
                .toArray());
    return new Units(units, spread / Math.sqrt(Arrays.stream(squares).sum()));
  }

  /** A scale from which the rotations of the rig may still find the true one. */
  public double harmlessScale(Bundle bundle) {
    double inverseDepth =
        Quantiles.median(
            IntStream.range(0, bundle.tracks().pointCount())
                .mapToDouble(
                    point -> InverseDepth.inverseDepth(bundle.landmarks(), Bundle.STRIDE * point))
                .toArray());
    return inverseDepth > 0 ? size() * inverseDepth / HARMLESS_SIZE : 1;
  }

  /** Each frame's placed images, from the one that sees most down to those that see anything. */
  private List<List<Integer>> firmImages(Bundle bundle) {
    int[] observations = new int[rigSensorOf.length];
    Arrays.stream(bundle.tracks().images()).forEach(image -> observations[image]++);
    return frames.stream()
        .map(
            frame -> {
              List<Integer> placed =
                  frame.stream()
                      .filter(bundle.cameras()::isPlaced)
                      .sorted(Comparator.comparingInt(image -> -observations[image]))
                      .toList();
              return placed.stream()
                  .filter(image -> observations[image] > 0 || image.equals(placed.get(0)))
                  .toList();
            })
        .toList();
  }

  /**
   * A bundle's cameras, in metres, with each frame where its firmest image puts it. That places the
   * frame's other images too. Those of a sensor that cannot be found stay on their own.
   */
  public CameraSet inFrames(Bundle bundle, boolean asStated) {
    CameraSet cameras = bundle.cameras();
    List<List<Integer>> firm = firmImages(bundle);
    List<Pose> sensors = sensors(cameras, firm, asStated);
    int[] frameOf = cameras.frameOf().clone();
    int[] sensorOf = cameras.sensorOf().clone();
    for (List<Integer> frame : frames) {
      List<Integer> known =
          frame.stream().filter(image -> sensors.get(rigSensorOf[image]).isFinite()).toList();
      for (int image : known) {
        frameOf[image] = known.get(0);
        sensorOf[image] = rigSensorOf[image];
      }
    }
    Map<Integer, Pose> leaders = new HashMap<>();
    firm.forEach(
        frame ->
            frame.stream()
                .filter(image -> sensorOf[image] >= 0)
                .limit(1)
                .forEach(image -> leaders.put(image, cameras.pose(image))));
    List<Pose> alone =
        IntStream.range(0, frameOf.length)
            .mapToObj(image -> sensorOf[image] < 0 ? cameras.pose(image) : Pose.UNKNOWN)
            .toList();
    return new CameraSet(
            cameras.images(), alone, sensors, cameras.lenses(), frameOf, sensorOf, cameras.lensOf())
        .withImagesAt(leaders);
  }

  /**
   * Whether the images, each placed alone, show some sensor turned from its stated pose: by more
   * than a gate, but not beyond rough.
   */
  boolean isRough(Bundle bundle, double pixels) {
    List<Pose> found = sensors(bundle.cameras(), firmImages(bundle), false);
    CameraSet cameras = bundle.cameras();
    double[] angles =
        IntStream.range(0, rigSensorOf.length)
            .mapToDouble(
                image ->
                    rigSensorOf[image] < 0
                        ? Double.NaN
                        : Rotations.angle(
                            found.get(rigSensorOf[image]).rotation(),
                            stated(rigSensorOf[image]).rotation()))
            .toArray();
    return IntStream.range(0, angles.length)
            .anyMatch(image -> angles[image] * cameras.lens(image).focalLength() > pixels)
        && Arrays.stream(angles).noneMatch(angle -> angle > MOST_ROUGHNESS);
  }

  /**
   * The stated poses or only the references', and for each other sensor the median of what found
   * ones say of it.
   */
  private List<Pose> sensors(CameraSet cameras, List<List<Integer>> firm, boolean asStated) {
    List<Pose> sensors =
        new ArrayList<>(
            rigSensors.stream()
                .map(one -> asStated || isReference(one) ? one.stated() : Pose.UNKNOWN)
                .toList());
    Map<Integer, List<Pose>> samples = new TreeMap<>();
    do {
      samples.clear();
      for (List<Integer> frame : firm) {
        frame.stream()
            .filter(image -> sensors.get(rigSensorOf[image]).isFinite())
            .findFirst()
            .ifPresent(
                found -> {
                  for (int image : frame) {
                    if (!sensors.get(rigSensorOf[image]).isFinite()) {
                      samples
                          .computeIfAbsent(rigSensorOf[image], unused -> new ArrayList<>())
                          .add(
                              cameras
                                  .pose(image)
                                  .relativeTo(cameras.pose(found))
                                  .within(sensors.get(rigSensorOf[found])));
                    }
                  }
                });
      }
      samples.replaceAll(
          (sensor, poses) ->
              List.of(
                  new Pose(
                      Rotations.median(poses.stream().map(Pose::rotation).toList(), REWEIGHTINGS),
                      Poses.middle(Poses.centres(poses)))));
      samples.values().removeIf(median -> !median.get(0).isFinite());
      samples.forEach((sensor, median) -> sensors.set(sensor, median.get(0)));
    } while (!samples.isEmpty());
    return IntStream.range(0, sensors.size())
        .mapToObj(at -> sensors.get(at).isFinite() ? sensors.get(at) : stated(at))
        .toList();
  }
}
