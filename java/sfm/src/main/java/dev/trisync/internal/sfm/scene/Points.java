package dev.trisync.internal.sfm.scene;

import dev.trisync.internal.geometry.Vec3;
import java.util.Arrays;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * Triangulated points, with their tracks in compressed rows. A keypoint sees at most one point.
 *
 * @param positions x, y and z of each point
 * @param errors each point's mean reprojection error, in pixels
 * @param colours the red, green and blue of each point
 * @param starts a point's observations run from its start to that of the next
 * @param images of each observation
 * @param keypoints of each observation, within its image
 */
public record Points(
    double[] positions,
    double[] errors,
    byte[] colours,
    int[] starts,
    int[] images,
    int[] keypoints) {
  /** Each channel of a point that no photo has coloured. */
  private static final byte GREY = (byte) 128;

  public static final Points NONE = new Builder().build();

  public int count() {
    return errors.length;
  }

  public boolean isColoured() {
    return IntStream.range(0, colours.length).anyMatch(at -> colours[at] != GREY);
  }

  public Points withColours(byte[] changed) {
    return new Points(positions, errors, changed, starts, images, keypoints);
  }

  public Vec3 position(int point) {
    return Vec3.of(positions, 3 * point);
  }

  /** The image, then the keypoint, of each of a point's observations. */
  public int[] track(int point) {
    int[] track = new int[2 * (starts[point + 1] - starts[point])];
    for (int at = 0, from = starts[point]; at < track.length; at += 2, from++) {
      track[at] = images[from];
      track[at + 1] = keypoints[from];
    }
    return track;
  }

  /** Collects points one at a time. */
  public static final class Builder {
    private final DoubleStream.Builder positions = DoubleStream.builder();
    private final DoubleStream.Builder errors = DoubleStream.builder();
    private final IntStream.Builder starts = IntStream.builder().add(0);
    private final IntStream.Builder images = IntStream.builder();
    private final IntStream.Builder keypoints = IntStream.builder();
    private int observations;

    /** Adds a point with its {@link #track}. */
    public void add(Vec3 position, double error, int[] track) {
      positions.add(position.x()).add(position.y()).add(position.z());
      errors.add(error);
      for (int at = 0; at < track.length; at += 2, observations++) {
        images.add(track[at]);
        keypoints.add(track[at + 1]);
      }
      starts.add(observations);
    }

    public Points build() {
      double[] all = positions.build().toArray();
      byte[] colours = new byte[all.length];
      Arrays.fill(colours, GREY);
      return new Points(
          all,
          errors.build().toArray(),
          colours,
          starts.build().toArray(),
          images.build().toArray(),
          keypoints.build().toArray());
    }
  }
}
