package dev.trisync.internal.sfm.scene;

/**
 * An image and its features, in pixels. The centre of the first pixel is (0.5, 0.5).
 *
 * @param id the input's id, which the model keeps
 * @param lens an index into the scene's lenses
 * @param keypoints x and y of each point
 * @param segments x and y of both ends of each line segment
 */
public record Image(long id, String name, int lens, float[] keypoints, float[] segments) {
  public static final int LONGEST_NAME = 4096;

  /** Whether every file of a result can hold this name. */
  public static boolean isName(String name) {
    return !name.isBlank()
        && name.length() <= LONGEST_NAME
        && name.chars().noneMatch(c -> c == 0 || c == '\n' || c == '\r');
  }

  public Image withLens(int changed) {
    return new Image(id, name, changed, keypoints, segments);
  }

  public int keypointCount() {
    return keypoints.length / 2;
  }
}
