package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.geometry.Cholesky;
import java.util.Arrays;

/**
 * The Cauchy cost of one landmark, and its normal equations with the cameras held. One thread's.
 */
public final class LandmarkFit {
  /** The squared error, in units of the scale, of a sighting that the camera cannot have had. */
  private static final double UNSEEN = 1e6;

  private static final double DAMPING = 1e-9;

  final Sighting sighting = new Sighting();

  /** The lower triangle, in rows as long as the landmark has unknowns. */
  final double[] normal = new double[Landmark.MOST_FREEDOM * Landmark.MOST_FREEDOM];

  final double[] rightSide = new double[Landmark.MOST_FREEDOM];
  private final double inverseSquaredScale;

  /** With the loss bending at {@code scale} pixels. */
  public LandmarkFit(double scale) {
    inverseSquaredScale = 1 / (scale * scale);
  }

  double cost(Rig rig, Landmark landmark, Track track) {
    double cost = 0;
    double product = 1;
    for (int at = 0; at < track.size(); at++) {
      boolean seen = rig.observe(landmark, track, at, sighting, false);
      product *=
          1 + (seen ? Math.min(UNSEEN, inverseSquaredScale * sighting.squaredError()) : UNSEEN);
      if (product > 1e200) { // One logarithm serves many sightings.
        cost += Math.log(product);
        product = 1;
      }
    }
    return cost + Math.log(product);
  }

  void clear() {
    Arrays.fill(normal, 0);
    Arrays.fill(rightSide, 0);
  }

  /** Adds a sighting, leaves its derivatives in {@link #sighting}, and returns its weight. */
  double add(Rig rig, Landmark landmark, Track track, int at) {
    if (!rig.observe(landmark, track, at, sighting, true)) {
      return 0;
    }
    double weight = 1 / (1 + inverseSquaredScale * sighting.squaredError());
    double[] slopes = sighting.byLandmark;
    int freedom = landmark.freedom();
    for (int row = 0; row < freedom; row++) {
      double first = weight * slopes[row];
      double second = weight * slopes[Landmark.MOST_FREEDOM + row];
      rightSide[row] -= first * sighting.residuals[0] + second * sighting.residuals[1];
      for (int column = 0; column <= row; column++) {
        normal[freedom * row + column] +=
            first * slopes[column] + second * slopes[Landmark.MOST_FREEDOM + column];
      }
    }
    return weight;
  }

  /** Replaces the normal matrix by its Cholesky factor, if it has one. */
  boolean factor(int freedom) {
    for (int at = 0; at < freedom; at++) {
      normal[(freedom + 1) * at] += DAMPING * (normal[(freedom + 1) * at] + normal[0]);
    }
    return Cholesky.factor(normal, freedom);
  }

  /** The landmark after one Gauss-Newton step. */
  public Landmark improve(Rig rig, Landmark landmark, Track track) {
    clear();
    for (int at = 0; at < track.size(); at++) {
      add(rig, landmark, track, at);
    }
    if (!factor(landmark.freedom())) {
      return landmark;
    }
    Cholesky.solve(normal, landmark.freedom(), rightSide, 0);
    return landmark.moved(rightSide);
  }
}
