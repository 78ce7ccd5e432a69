package dev.trisync.internal.synthetic;

import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.lens.Lenses;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import java.util.function.LongFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Points and line segments in the building, matched between every two images that see them. Images
 * are 1600 x 1200 pixels, with ids from 1. The end points of a segment differ from view to view.
 */
public final class MatchRecipe {
  /** Which features an image may see. Points are numbered from 0, and so are lines. */
  public interface Visibility {
    boolean sees(int image, int feature);
  }

  private static final int WIDTH = 1600;
  private static final int HEIGHT = 1200;
  private static final int MAX_FEATURES = 1_000_000;
  private static final double MIN_SEGMENT_LENGTH = 8;

  private final LongFunction<List<Pose>> poses;
  private int points = 300;
  private int lines;
  private double noise = 0.5;
  private double lineNoise;
  private double outliers;
  private boolean verified;
  private boolean shared = true;
  private boolean mixed;
  private Lens truth = Lens.of(CameraModel.PINHOLE, WIDTH, HEIGHT, 1200, 1200, 800, 600);
  private double guess;
  private @Nullable Lens stated;
  private List<Vec3> structure = List.of();
  private Visibility visibility = (image, feature) -> true;

  public MatchRecipe(Layout layout, int cameras) {
    Draws.count("cameras", cameras, 3, BlockTensor.MAX_CAMERAS);
    poses = seed -> layout.poses(cameras, seed);
  }

  /** For cameras that look towards {@link Layout#BUILDING}. */
  public MatchRecipe(List<Pose> given) {
    List<Pose> copy = List.copyOf(given);
    poses = seed -> copy;
  }

  /** The paper's experiment: 20 cameras, no points, and 25 lines whose equations are 0.02% off. */
  public static MatchRecipe paperLines() {
    return new MatchRecipe(Layout.SPHERE, 20).points(0).lines(25).noise(0).lineNoise(2e-4);
  }

  public MatchRecipe points(int count) {
    points = Draws.count("points", count, 0, MAX_FEATURES);
    return this;
  }

  /** These very points, in place of random ones in the building. */
  public MatchRecipe structure(List<Vec3> positions) {
    structure = List.copyOf(positions);
    return points(positions.size());
  }

  public MatchRecipe lines(int count) {
    lines = Draws.count("lines", count, 0, MAX_FEATURES);
    return this;
  }

  /** The deviation of each coordinate of a keypoint or an end point. */
  public MatchRecipe noise(double pixels) {
    noise = Draws.noise(pixels);
    return this;
  }

  /** The error of each line's equation in calibrated coordinates, over the equation's norm. */
  public MatchRecipe lineNoise(double relative) {
    lineNoise = Draws.noise(relative);
    return this;
  }

  /** The share of each pair's matches that are wrong. */
  public MatchRecipe outliers(double share) {
    outliers = Draws.share("the share of outliers", share);
    return this;
  }

  /** Whether pairs are marked as verified. That removes no wrong match. */
  public MatchRecipe verified(boolean value) {
    verified = value;
    return this;
  }

  /** The true lens, in COLMAP's order of parameters. */
  public MatchRecipe lens(CameraModel model, double... parameters) {
    truth = Lens.of(model, WIDTH, HEIGHT, parameters);
    return this;
  }

  /** Hides the true lens: the input gets this focal length, untrusted, and no distortion. */
  public MatchRecipe guessedFocal(double pixels) {
    checkInput(pixels > 0, "the focal length must be positive, not %s", pixels);
    guess = pixels;
    return this;
  }

  /** Hides the true lens: the input gets this one. */
  public MatchRecipe statedAs(Lens lens) {
    stated = lens;
    return this;
  }

  /** Whether the images share one set of intrinsics, or each has its own copy. */
  public MatchRecipe sharedLens(boolean value) {
    shared = value;
    return this;
  }

  /**
   * Whether each image has a lens of its own, as tourists' photos do. Half state a focal length
   * that is 3% off, and the rest none.
   */
  public MatchRecipe mixedLenses(boolean value) {
    mixed = value;
    shared &= !value;
    return this;
  }

  public MatchRecipe visibility(Visibility value) {
    visibility = value;
    return this;
  }

  public Generated<Input.Matches> generate(long seed) {
    List<Pose> cameras = poses.apply(seed);
    SplittableRandom random = new SplittableRandom(seed);
    SplittableRandom errors = new SplittableRandom(random.nextLong());
    List<Vec3> positions =
        !structure.isEmpty()
            ? structure
            : Stream.generate(() -> inBuilding(random)).limit(points).toList();
    List<Vec3[]> segments = Stream.generate(() -> segment(random)).limit(lines).toList();

    List<Image> images = new ArrayList<>();
    List<Lens> intrinsics = new ArrayList<>();
    int[][] keypointOf = new int[cameras.size()][points];
    int[][] segmentOf = new int[cameras.size()][lines];
    for (Pose pose : cameras) {
      int image = images.size();
      Lens lens = mixed ? touristLens(random) : truth;
      intrinsics.add(
          mixed ? statedByTourist(lens, random) : stated != null ? stated : statedLens());
      Photo photo = new Photo(pose, lens, noise, errors);
      Arrays.setAll(
          keypointOf[image],
          point -> visibility.sees(image, point) ? photo.addPoint(positions.get(point)) : -1);
      Arrays.setAll(
          segmentOf[image],
          line ->
              visibility.sees(image, line)
                  ? photo.addSegment(segments.get(line)[0], segments.get(line)[1], lineNoise)
                  : -1);
      images.add(
          photo.toImage(
              image + 1L, String.format(Locale.ROOT, "%04d.jpg", image), shared ? 0 : image));
    }

    List<PairMatches> pairs = new ArrayList<>();
    for (int a = 0; a < images.size(); a++) {
      for (int b = a + 1; b < images.size(); b++) {
        int[] pointMatches = match(keypointOf[a], keypointOf[b], errors);
        int[] lineMatches = match(segmentOf[a], segmentOf[b], errors);
        if (pointMatches.length + lineMatches.length > 0) {
          pairs.add(new PairMatches(a, b, pointMatches, lineMatches, verified, null, null));
        }
      }
    }

    return Generated.of(
        new Input.Matches(
            List.copyOf(intrinsics.subList(0, shared ? 1 : images.size())),
            List.copyOf(images),
            List.copyOf(pairs)),
        cameras,
        image -> images.get(image).name());
  }

  private static Vec3 inBuilding(SplittableRandom random) {
    return Layout.BUILDING.plus(Draws.inBox(random, Layout.REACH));
  }

  private static Vec3[] segment(SplittableRandom random) {
    Vec3[] ends = {inBuilding(random), inBuilding(random)};
    return ends[0].distance(ends[1]) < MIN_SEGMENT_LENGTH ? segment(random) : ends;
  }

  private static Lens touristLens(SplittableRandom random) {
    int width = random.nextBoolean() ? WIDTH : HEIGHT;
    int height = WIDTH + HEIGHT - width;
    return Lens.of(
        CameraModel.SIMPLE_RADIAL,
        width,
        height,
        WIDTH * 0.6 * Math.pow(3, random.nextDouble()),
        width / 2.0,
        height / 2.0,
        -0.03 + 0.03 * random.nextGaussian());
  }

  private static Lens statedByTourist(Lens lens, SplittableRandom random) {
    return random.nextBoolean()
        ? Lens.guessed(lens.width(), lens.height())
        : Lenses.withFocalScaled(Lenses.undistorted(lens), Math.exp(0.03 * random.nextGaussian()))
            .withSource(Lens.Source.METADATA);
  }

  private Lens statedLens() {
    double[] parameters = truth.parameters();
    int focals = truth.model().focalCount();
    if (guess > 0) {
      Arrays.fill(parameters, 0, focals, guess);
      Arrays.fill(parameters, focals + 2, parameters.length, 0);
    }
    return truth
        .withParameters(parameters)
        .withSource(guess == 0 ? Lens.Source.CALIBRATION : Lens.Source.GUESS);
  }

  /** Wrong matches swap partners among themselves, so each feature still has at most one. */
  private int[] match(int[] inA, int[] inB, SplittableRandom random) {
    int[] common =
        IntStream.range(0, inA.length)
            .filter(feature -> inA[feature] >= 0 && inB[feature] >= 0)
            .toArray();
    int[] wrong =
        IntStream.range(0, common.length).filter(match -> random.nextDouble() < outliers).toArray();
    int[] matches = new int[2 * common.length];
    Arrays.setAll(matches, at -> (at % 2 == 0 ? inA : inB)[common[at / 2]]);
    // Sattolo's shuffle, which leaves nothing in its place.
    for (int last = wrong.length - 1; last > 0; last--) {
      int here = 2 * wrong[last] + 1;
      int there = 2 * wrong[random.nextInt(last)] + 1;
      int partner = matches[here];
      matches[here] = matches[there];
      matches[there] = partner;
    }
    return matches;
  }
}
