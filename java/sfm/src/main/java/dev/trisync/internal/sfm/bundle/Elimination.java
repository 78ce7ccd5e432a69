package dev.trisync.internal.sfm.bundle;

import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.solver.NormalEquations;
import java.util.Arrays;

/** Adds landmarks to the cameras' equations by the Schur complement. One thread's. */
final class Elimination {
  private static final int STRIDE = BLOCK * Landmark.MOST_FREEDOM;

  private final Rig rig;
  private final Unknowns unknowns;
  private final NormalEquations equations;
  private final LandmarkFit fit;

  /** The blocks of unknowns that the landmark touches, and its 4x6 coupling with each. */
  private int[] touched = new int[8];

  private double[] couplings = new double[STRIDE * touched.length];
  private int count;

  Elimination(Rig rig, Unknowns unknowns, double scale, NormalEquations equations) {
    this.rig = rig;
    this.unknowns = unknowns;
    this.equations = equations;
    fit = new LandmarkFit(scale);
  }

  void add(Landmark landmark, Track track) {
    if (2 * track.size() > touched.length) {
      touched = new int[4 * track.size()];
      couplings = new double[STRIDE * touched.length];
    }
    int freedom = landmark.freedom();
    count = 0;
    fit.clear();
    for (int at = 0; at < track.size(); at++) {
      double weight = fit.add(rig, landmark, track, at);
      int pose = unknowns.ofPose(track.cameras()[at]);
      int lens = unknowns.ofLens(rig.lensOf()[track.cameras()[at]]);
      if (weight > 0 && pose >= 0) {
        addOwn(pose, open(pose), fit.sighting.byPose, weight, freedom);
      }
      if (weight > 0 && lens >= 0) {
        addOwn(lens, slotOf(lens), fit.sighting.byLens, weight, freedom);
        if (pose >= 0) {
          addProduct(
              equations.offset(lens, pose), fit.sighting.byLens, fit.sighting.byPose, weight);
        }
      }
    }
    if (fit.factor(freedom)) {
      whiten(freedom);
      subtract(freedom);
    }
  }

  private int open(int block) {
    touched[count] = block;
    Arrays.fill(couplings, STRIDE * count, STRIDE * (count + 1), 0);
    return count++;
  }

  /** A lens may be met again within a track; a pose is not. */
  private int slotOf(int block) {
    for (int slot = 0; slot < count; slot++) {
      if (touched[slot] == block) {
        return slot;
      }
    }
    return open(block);
  }

  private void addOwn(int block, int slot, double[] slopes, double weight, int freedom) {
    Sighting sighting = fit.sighting;
    addProduct(equations.offset(block, block), slopes, slopes, weight);
    for (int i = 0; i < BLOCK; i++) {
      double first = weight * slopes[i];
      double second = weight * slopes[BLOCK + i];
      equations.rightSide[BLOCK * block + i] -=
          first * sighting.residuals[0] + second * sighting.residuals[1];
      for (int unknown = 0; unknown < freedom; unknown++) {
        couplings[STRIDE * slot + BLOCK * unknown + i] +=
            first * sighting.byLandmark[unknown]
                + second * sighting.byLandmark[Landmark.MOST_FREEDOM + unknown];
      }
    }
  }

  private void addProduct(int offset, double[] left, double[] right, double weight) {
    double[] matrix = equations.matrix;
    for (int i = 0; i < BLOCK; i++) {
      double first = weight * left[i];
      double second = weight * left[BLOCK + i];
      for (int j = 0; j < BLOCK; j++) {
        matrix[offset + BLOCK * i + j] += first * right[j] + second * right[BLOCK + j];
      }
    }
  }

  /** Divides the couplings and the landmark's right side by its Cholesky factor. */
  private void whiten(int freedom) {
    for (int row = 0; row < freedom; row++) {
      for (int column = 0; column <= row; column++) {
        double entry = fit.normal[freedom * row + column];
        double keep = column < row ? 1 : 1 / entry;
        double take = column < row ? entry : 0;
        fit.rightSide[row] = keep * fit.rightSide[row] - take * fit.rightSide[column];
        for (int at = 0; at < STRIDE * count; at += STRIDE) {
          for (int i = at; i < at + BLOCK; i++) {
            couplings[i + BLOCK * row] =
                keep * couplings[i + BLOCK * row] - take * couplings[i + BLOCK * column];
          }
        }
      }
    }
  }

  private void subtract(int freedom) {
    for (int a = 0; a < count; a++) {
      for (int at = 0; at < BLOCK * freedom; at++) {
        equations.rightSide[BLOCK * touched[a] + at % BLOCK] -=
            couplings[STRIDE * a + at] * fit.rightSide[at / BLOCK];
      }
      for (int b = 0; b < count; b++) {
        if (touched[b] <= touched[a]) {
          subtractProduct(equations.offset(touched[a], touched[b]), STRIDE * a, STRIDE * b);
        }
      }
    }
  }

  /** The hottest loop of an adjustment. A point's fourth row is zero. */
  private void subtractProduct(int offset, int left, int right) {
    double[] matrix = equations.matrix;
    double[] w = couplings;
    for (int i = 0; i < BLOCK; i++) {
      double first = w[left + i];
      double second = w[left + BLOCK + i];
      double third = w[left + 2 * BLOCK + i];
      double fourth = w[left + 3 * BLOCK + i];
      for (int j = 0; j < BLOCK; j++) {
        matrix[offset + BLOCK * i + j] -=
            first * w[right + j] + second * w[right + BLOCK + j] + third * w[right + 2 * BLOCK + j];
      }
      for (int j = 0; j < BLOCK && fourth != 0; j++) {
        matrix[offset + BLOCK * i + j] -= fourth * w[right + 3 * BLOCK + j];
      }
    }
  }
}
