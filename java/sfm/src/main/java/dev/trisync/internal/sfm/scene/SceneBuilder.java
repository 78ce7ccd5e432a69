package dev.trisync.internal.sfm.scene;

import static dev.trisync.internal.Failures.badInput;
import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.sfm.Lens;
import dev.trisync.sfm.Scene;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Checks and collects a scene from arrays. */
public final class SceneBuilder implements Scene.Builder {
  private final List<Lens> lenses = new ArrayList<>();
  private final List<Image> images = new ArrayList<>();
  private final Set<String> names = new HashSet<>();
  private final SortedMap<Long, PairMatches> pairs = new TreeMap<>();

  private final SortedMap<Long, Rigs.Rig> rigs = new TreeMap<>();
  private final Map<Long, Rigs.Frame> frames = new HashMap<>();
  private final Map<Long, PositionPrior> positions = new HashMap<>();
  private final Map<Long, Vec3> gravity = new HashMap<>();
  private long frameCount;
  private boolean geodetic;

  /** As {@link Scene#ofRelativePoses}. */
  public static Scene relativePoses(List<String> names, int[] ends, double[] poses) {
    checkInput(
        ends.length % 2 == 0 && 7L * ends.length == 2L * poses.length,
        "%d indices and %d values are not 2 and 7 for each pair",
        ends.length,
        poses.length);
    SceneBuilder named = new SceneBuilder();
    names.forEach(named::addName);
    List<PairPose> pairs = new ArrayList<>();
    Set<Long> known = new HashSet<>();
    BitSet reversed = new BitSet();
    for (int at = 0; at < ends.length / 2; at++) {
      int a = ends[2 * at];
      int b = ends[2 * at + 1];
      checkInput(
          Math.min(a, b) >= 0 && a != b && Math.max(a, b) < names.size(),
          "pair %d: expected two of the %d images",
          at,
          names.size());
      checkInput(
          known.add(PairPose.key(a, b)), "pair %d: images %d and %d were paired before", at, a, b);
      Mat3 rotation = rotation(poses, 7 * at);
      Vec3 translation = Vec3.of(poses, 7 * at + 4);
      checkInput(
          Pose.ofTranslation(rotation, translation).isFinite(),
          "pair %d: the numbers are not a quaternion and a translation",
          at);
      pairs.add(PairPose.ordered(a, b, rotation, translation));
      reversed.set(at, a > b);
    }
    return new Input.RelativePoses(List.copyOf(names), List.copyOf(pairs), null, reversed);
  }

  private static Mat3 rotation(double[] numbers, int at) {
    return Rotations.fromQuaternion(numbers[at], numbers[at + 1], numbers[at + 2], numbers[at + 3]);
  }

  /** A line break is refused only by the text files that could not hold it. */
  private void addName(String name) {
    checkInput(
        names.size() < BlockTensor.MAX_CAMERAS,
        "a scene holds at most %d images",
        BlockTensor.MAX_CAMERAS);
    checkInput(
        Image.isName(name.replaceAll("[\r\n]", " ")),
        "image %d: a name must have 1 to %d characters, and no zero",
        names.size(),
        Image.LONGEST_NAME);
    checkInput(names.add(name), "two images are named %s", name);
  }

  @Override
  public int addLens(Lens lens) {
    lenses.add(Objects.requireNonNull(lens));
    return lenses.size() - 1;
  }

  @Override
  public int addImage(String name, int lens, float[] keypoints) {
    checkInput(lens >= 0 && lens < lenses.size(), "image %s: there is no lens %d", name, lens);
    checkInput(
        keypoints.length % 2 == 0,
        "image %s: a keypoint has two numbers, but there are %d in all",
        name,
        keypoints.length);
    for (int at = 0; at < keypoints.length; at++) {
      if (!Float.isFinite(keypoints[at])) {
        throw badInput("image %s: keypoint %d has the coordinate %s", name, at / 2, keypoints[at]);
      }
    }
    addName(name);
    images.add(new Image(images.size() + 1L, name, lens, keypoints.clone(), new float[0]));
    return images.size() - 1;
  }

  @Override
  public Scene.Builder addMatches(int first, int second, int[] matches) {
    return add(first, second, matches, false, null, null);
  }

  @Override
  public Scene.Builder addVerifiedMatches(int first, int second, int[] matches) {
    return add(first, second, matches, true, null, null);
  }

  @Override
  public Scene.Builder addVerifiedMatches(
      int first,
      int second,
      int[] matches,
      double @Nullable [] fundamental,
      double @Nullable [] essential) {
    return add(
        first,
        second,
        matches,
        true,
        matrix(fundamental, first > second),
        matrix(essential, first > second));
  }

  /** Null, as in a database, for one that is zero or not finite. */
  private static @Nullable Mat3 matrix(double @Nullable [] entries, boolean transposed) {
    if (entries == null) {
      return null;
    }
    checkInput(entries.length == 9, "a matrix has 9 numbers, but there are %d", entries.length);
    Mat3 matrix = Mat3.of(entries, 0);
    return !(matrix.norm() > 0 && Double.isFinite(matrix.norm()))
        ? null
        : transposed ? matrix.transpose() : matrix;
  }

  private Scene.Builder add(
      int first,
      int second,
      int[] matches,
      boolean verified,
      @Nullable Mat3 fundamental,
      @Nullable Mat3 essential) {
    String place = "matches of images " + first + " and " + second;
    int a = Math.min(first, second);
    int b = Math.max(first, second);
    checkInput(
        a >= 0 && a < b && b < images.size(),
        "%s: expected two of the %d images so far",
        place,
        images.size());
    checkInput(
        matches.length % 2 == 0,
        "%s: a match has two numbers, but there are %d in all",
        place,
        matches.length);
    int[] ordered = new int[matches.length];
    for (int at = 0; at < matches.length; at++) {
      Image image = images.get(at % 2 == 0 ? first : second);
      if (matches[at] < 0 || matches[at] >= image.keypointCount()) {
        throw badInput(
            "%s: match %d names keypoint %d, but %s has %d",
            place, at / 2, matches[at], image.name(), image.keypointCount());
      }
      ordered[first == a ? at : at ^ 1] = matches[at];
    }
    PairMatches pair = new PairMatches(a, b, ordered, new int[0], verified, fundamental, essential);
    checkInput(
        pairs.putIfAbsent(PairPose.key(a, b), pair) == null, "%s: they were added before", place);
    return this;
  }

  @Override
  public int addRig(int[] mounted, double[] sensorFromRig) {
    checkInput(
        mounted.length > 0 && sensorFromRig.length == 7 * (mounted.length - 1),
        "rig %d: expected 7 numbers for each lens but the first",
        rigs.size());
    checkInput(
        Arrays.stream(mounted).filter(lens -> lens >= 0 && lens < lenses.size()).distinct().count()
            == mounted.length,
        "rig %d: expected distinct lenses among the %d so far",
        rigs.size(),
        lenses.size());
    SortedMap<Integer, Pose> byLens = new TreeMap<>();
    for (int at = 0; at < sensorFromRig.length; at += 7) {
      Pose pose = Pose.ofTranslation(rotation(sensorFromRig, at), Vec3.of(sensorFromRig, at + 4));
      checkInput(
          pose.isFinite() || Arrays.stream(sensorFromRig, at, at + 7).anyMatch(Double::isNaN),
          "rig %d: the pose of lens %d is not a quaternion and a translation",
          rigs.size(),
          mounted[1 + at / 7]);
      byLens.put(mounted[1 + at / 7], pose.isFinite() ? pose : Pose.UNKNOWN);
    }
    Map<Rigs.Sensor, Pose> others = new LinkedHashMap<>();
    byLens.forEach((lens, pose) -> others.put(sensor(lens), pose));
    rigs.put(rigs.size() + 1L, new Rigs.Rig(rigs.size() + 1L, sensor(mounted[0]), others));
    return rigs.size() - 1;
  }

  private static Rigs.Sensor sensor(int lens) {
    return Rigs.Sensor.camera(lens + 1L);
  }

  private Image image(int index) {
    checkInput(index >= 0 && index < images.size(), "there is no image %d", index);
    return images.get(index);
  }

  @Override
  public Scene.Builder addFrame(int rig, int... taken) {
    Rigs.Rig owner =
        Optional.ofNullable(rigs.get(rig + 1L))
            .orElseThrow(() -> badInput("there is no rig %d", rig));
    SortedMap<Integer, Rigs.Datum> data = new TreeMap<>();
    for (int index : taken) {
      Image image = image(index);
      checkInput(
          !frames.containsKey(image.id()), "image %s: it is in a frame already", image.name());
      checkInput(
          owner.has(sensor(image.lens()))
              && data.put(image.lens(), new Rigs.Datum(sensor(image.lens()), image.id())) == null,
          "image %s: its lens is not in rig %d, or has another image in this frame",
          image.name(),
          rig);
    }
    Rigs.Frame frame = new Rigs.Frame(++frameCount, owner.id(), List.copyOf(data.values()));
    frame.data().forEach(datum -> frames.put(datum.id(), frame));
    return this;
  }

  private static Vec3 vector(double[] numbers, Image image, String what) {
    checkInput(
        numbers.length == 3 && Vec3.of(numbers, 0).isFinite(),
        "image %s: %s must be 3 finite numbers",
        image.name(),
        what);
    return Vec3.of(numbers, 0);
  }

  @Override
  public Scene.Builder addPositionPrior(
      int index, double[] position, boolean wgs84, double @Nullable [] covariance) {
    Image image = image(index);
    Vec3 place = vector(position, image, "a position");
    checkInput(
        !wgs84 || Geodetic.isValid(place),
        "image %s: %s and %s are not a latitude and a longitude",
        image.name(),
        place.x(),
        place.y());
    checkInput(
        positions.isEmpty() || wgs84 == geodetic,
        "image %s: some priors are in WGS84 and others are Cartesian",
        image.name());
    positions.put(
        image.id(),
        PositionPrior.of(place, Objects.requireNonNullElse(matrix(covariance, false), Mat3.ZERO))
            .orElseThrow(
                () -> badInput("image %s: the covariance is not positive definite", image.name())));
    geodetic = wgs84;
    return this;
  }

  @Override
  public Scene.Builder addGravityPrior(int index, double[] down) {
    Image image = image(index);
    checkInput(
        vector(down, image, "gravity").norm() > 0,
        "image %s: gravity must not be zero",
        image.name());
    gravity.put(image.id(), Vec3.of(down, 0).unit());
    return this;
  }

  @Override
  public Scene build() {
    Priors priors = Priors.of(positions, gravity, geodetic);
    return new Input.Matches(List.copyOf(lenses), List.copyOf(images), List.copyOf(pairs.values()))
        .with(
            new Rigs(new TreeMap<>(rigs), Map.copyOf(frames)),
            !geodetic && priors.lookLikeDegrees()
                ? priors.withFault(
                    "the priors look like degrees of latitude and longitude, but were not added as WGS84")
                : priors);
  }
}
