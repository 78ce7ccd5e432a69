package dev.trisync.internal.sfm.scene;

import dev.trisync.internal.geometry.Vec3;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * Triangulated points. A keypoint sees at most one.
 *
 * @param positions x, y and z of each point
 * @param errors each point's mean reprojection error, in pixels
 * @param colours the red, green and blue of each point
 */
public record Points(double[] positions, double[] errors, byte[] colours, Tracks tracks) {
  /** Each channel of a point that no photo has coloured. */
  private static final byte GREY = (byte) 128;

  public static final Points NONE =
      grey(new double[0], new double[0], new Tracks.Builder().build());

  public static Points grey(double[] positions, double[] errors, Tracks tracks) {
    byte[] colours = new byte[positions.length];
    Arrays.fill(colours, GREY);
    return new Points(positions, errors, colours, tracks);
  }

  public int count() {
    return errors.length;
  }

  public boolean isColoured() {
    return IntStream.range(0, colours.length).anyMatch(at -> colours[at] != GREY);
  }

  public Points withColours(byte[] changed) {
    return new Points(positions, errors, changed, tracks);
  }

  Points renumbered(int[] numbers) {
    int[] images = Arrays.stream(tracks.images()).map(image -> numbers[image]).toArray();
    return new Points(
        positions,
        errors,
        colours,
        new Tracks(count(), tracks.starts(), images, tracks.features()));
  }

  public Vec3 position(int point) {
    return Vec3.of(positions, 3 * point);
  }

  /** The image, then the keypoint, of each of a point's observations. */
  public int[] track(int point) {
    int[] track = new int[2 * tracks.length(point)];
    Arrays.setAll(
        track,
        at -> (at % 2 == 0 ? tracks.images() : tracks.features())[tracks.starts()[point] + at / 2]);
    return track;
  }
}
