package dev.trisync.internal.sfm.scene;

/**
 * An image and its features, in pixels. The centre of the first pixel is (0.5, 0.5).
 *
 * @param id the input's id, which the model keeps
 * @param lens an index into the scene's lenses
 * @param keypoints x and y of each point
 * @param segments x and y of both ends of each line segment
 * @param unit the input's pixels to one of these
 */
public record Image(
    long id, String name, int lens, float[] keypoints, float[] segments, double unit) {
  public static final int LONGEST_NAME = 4096;

  public Image(long id, String name, int lens, float[] keypoints, float[] segments) {
    this(id, name, lens, keypoints, segments, 1);
  }

  /** Whether every file of a result can hold this name. */
  public static boolean isName(String name) {
    return !name.isBlank()
        && name.length() <= LONGEST_NAME
        && name.chars().noneMatch(c -> c == 0 || c == '\n' || c == '\r');
  }

  public Image withLens(int changed) {
    return new Image(id, name, changed, keypoints, segments, unit);
  }

  /** An image of the input, in other pixels. */
  public Image inUnits(double changed) {
    return changed == 1
        ? this
        : new Image(
            id, name, lens, divided(keypoints, changed), divided(segments, changed), changed);
  }

  private static float[] divided(float[] pixels, double unit) {
    float[] scaled = new float[pixels.length];
    for (int at = 0; at < scaled.length; at++) {
      scaled[at] = (float) (pixels[at] / unit);
    }
    return scaled;
  }

  public int keypointCount() {
    return keypoints.length / 2;
  }
}
