package dev.trisync.internal.sfm.bundle;

/**
 * The sightings of one landmark, each by a different camera.
 *
 * @param features for each sighting, its number among its image's keypoints or segments
 * @param pixels for each sighting, a point's x and y, or those of both ends of a segment
 */
public record Track(int[] cameras, int[] features, float[] pixels) {
  public int size() {
    return cameras.length;
  }

  /** The numbers of one sighting. */
  public int width() {
    return pixels.length / cameras.length;
  }

  public boolean isLine() {
    return width() == 4;
  }

  /** Some of the sightings. */
  public Track select(int[] sightings) {
    int width = width();
    Track chosen =
        new Track(
            new int[sightings.length],
            new int[sightings.length],
            new float[width * sightings.length]);
    for (int at = 0; at < sightings.length; at++) {
      chosen.cameras[at] = cameras[sightings[at]];
      chosen.features[at] = features[sightings[at]];
      System.arraycopy(pixels, width * sightings[at], chosen.pixels, width * at, width);
    }
    return chosen;
  }
}
