package dev.trisync.internal.sfm.scene;

import static dev.trisync.internal.Failures.badInput;
import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.PairPose;
import dev.trisync.sfm.Lens;
import dev.trisync.sfm.Scene;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;

/** Checks and collects a scene from arrays. */
public final class SceneBuilder implements Scene.Builder {
  private final List<Lens> lenses = new ArrayList<>();
  private final List<Image> images = new ArrayList<>();
  private final Set<String> names = new HashSet<>();
  private final SortedMap<Long, PairMatches> pairs = new TreeMap<>();

  @Override
  public int addLens(Lens lens) {
    lenses.add(Objects.requireNonNull(lens));
    return lenses.size() - 1;
  }

  @Override
  public int addImage(String name, int lens, float[] keypoints) {
    checkInput(
        images.size() < BlockTensor.MAX_CAMERAS,
        "a scene holds at most %d images",
        BlockTensor.MAX_CAMERAS);
    checkInput(
        Image.isName(name),
        "image %d: a name must be one line of 1 to %d characters",
        images.size(),
        Image.LONGEST_NAME);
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
    checkInput(names.add(name), "two images are named %s", name);
    images.add(new Image(images.size() + 1L, name, lens, keypoints.clone(), new float[0]));
    return images.size() - 1;
  }

  @Override
  public Scene.Builder addMatches(int first, int second, int[] matches) {
    return add(first, second, matches, false);
  }

  @Override
  public Scene.Builder addVerifiedMatches(int first, int second, int[] matches) {
    return add(first, second, matches, true);
  }

  private Scene.Builder add(int first, int second, int[] matches, boolean verified) {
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
    PairMatches pair = new PairMatches(a, b, ordered, new int[0], verified, null, null);
    checkInput(
        pairs.putIfAbsent(PairPose.key(a, b), pair) == null, "%s: they were added before", place);
    return this;
  }

  @Override
  public Scene build() {
    return new Input.Matches(List.copyOf(lenses), List.copyOf(images), List.copyOf(pairs.values()));
  }
}
