package dev.trisync.internal.synthetic;

import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.lens.Lenses;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/**
 * An aerial survey of rolling ground, flown in strips over a square, with verified matches between
 * nearby images. Its lens is stated 2% too long and without its distortion. The cost of making one
 * is linear in the images.
 */
public final class SurveyRecipe {
  private static final Lens TRUTH =
      Lens.of(CameraModel.SIMPLE_RADIAL, 1600, 1200, 1300, 800, 600, -0.03);

  /**
   * In metres: the height of the flight, the step between images, and the side of the square that
   * holds one point.
   */
  private static final double HEIGHT = 60;

  private static final double STEP = 18;
  private static final double CELL = 3.5;

  /** Images are matched up to this many steps apart. */
  private static final int REACH = 2;

  private static final double DETECTED = 0.7;
  private static final int LEAST_MATCHES = 15;

  private final int cameras;
  private final int side;
  private final double noise;

  /** With the deviation of each coordinate of a keypoint, in pixels. */
  public SurveyRecipe(int cameras, double noise) {
    this.cameras = Draws.count("cameras", cameras, 3, BlockTensor.MAX_CAMERAS);
    this.noise = Draws.noise(noise);
    side = (int) Math.ceil(Math.sqrt(cameras));
  }

  public Generated<Input.Matches> generate(long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    long ground = random.nextLong();
    List<Pose> poses = new ArrayList<>();
    List<Image> images = new ArrayList<>();
    List<long[]> cells = new ArrayList<>();
    List<PairMatches> pairs = new ArrayList<>();
    for (int image = 0; image < cameras; image++) {
      poses.add(pose(image, random));
      Photo photo = new Photo(poses.get(image), TRUTH, noise, random);
      cells.add(expose(photo, poses.get(image).centre(), ground, random));
      images.add(photo.toImage(image + 1L, String.format(Locale.ROOT, "%07d.jpg", image), 0));
    }
    for (int a = 0; a < cameras; a++) {
      for (int b : laterNeighbours(a)) {
        int[] matches = common(cells.get(a), cells.get(b));
        if (matches.length >= 2 * LEAST_MATCHES) {
          pairs.add(new PairMatches(a, b, matches, new int[0], true, null, null));
        }
      }
    }
    Lens stated =
        Lenses.withFocalScaled(Lenses.undistorted(TRUTH), 1.02).withSource(Lens.Source.METADATA);
    return Generated.of(
        new Input.Matches(List.of(stated), List.copyOf(images), List.copyOf(pairs)),
        poses,
        image -> images.get(image).name());
  }

  /** Every other strip is flown back. This maps a place in a strip to its column, and back. */
  private int column(int strip, int place) {
    return strip % 2 == 0 ? place : side - 1 - place;
  }

  private Pose pose(int image, SplittableRandom random) {
    int strip = image / side;
    Mat3 rotation =
        Rotations.exp(Draws.normal(random, 0.04))
            .times(Rotations.exp(new Vec3(0, 0, Math.PI * (strip % 2))));
    return new Pose(
        rotation,
        new Vec3(STEP * strip, STEP * column(strip, image % side), -HEIGHT)
            .plus(Draws.normal(random, 1)));
  }

  private int[] laterNeighbours(int image) {
    int strip = image / side;
    int column = column(strip, image % side);
    return IntStream.rangeClosed(strip, strip + REACH)
        .flatMap(
            row ->
                IntStream.rangeClosed(
                        Math.max(0, column - REACH), Math.min(side - 1, column + REACH))
                    .map(near -> side * row + column(row, near)))
        .filter(other -> other > image && other < cameras)
        .sorted()
        .toArray();
  }

  /** Returns the cell of each keypoint, ascending. */
  private static long[] expose(Photo photo, Vec3 centre, long ground, SplittableRandom random) {
    LongStream.Builder seen = LongStream.builder();
    int span = (int) (0.9 * HEIGHT / CELL);
    for (long x = Math.round(centre.x() / CELL) - span, lastX = x + 2L * span; x <= lastX; x++) {
      for (long y = Math.round(centre.y() / CELL) - span, lastY = y + 2L * span; y <= lastY; y++) {
        long cell = (x << Integer.SIZE) + y;
        SplittableRandom own = new SplittableRandom(ground + cell);
        double east = CELL * ((double) x + own.nextDouble());
        double north = CELL * ((double) y + own.nextDouble());
        if (random.nextDouble() < DETECTED
            && photo.addPoint(
                    new Vec3(
                        east,
                        north,
                        6 * Math.sin(east / 40) * Math.cos(north / 55) + 2 * own.nextGaussian()))
                >= 0) {
          seen.add(cell);
        }
      }
    }
    return seen.build().toArray();
  }

  private static int[] common(long[] first, long[] second) {
    IntStream.Builder matches = IntStream.builder();
    for (int a = 0, b = 0; a < first.length && b < second.length; ) {
      if (first[a] == second[b]) {
        matches.add(a++).add(b++);
      } else if (first[a] < second[b]) {
        a++;
      } else {
        b++;
      }
    }
    return matches.build().toArray();
  }
}
