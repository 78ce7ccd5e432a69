package dev.trisync.internal.sfm.triplets;

/** Why three cameras gave no triplet. */
public enum Rejection {
  NO_BASELINE("had no baseline (the camera only turned)"),
  FEW_FEATURES("shared too few features"),
  FEW_FOR_A_TENSOR("had too few shared features (a tensor takes 7 points or 13 lines)"),
  NO_PAIR_POSES("had no pair poses"),
  DEGENERATE_FEATURES(
      "had features that fit many tensors (parallel or concurrent lines, or a single plane)"),
  NOT_CALIBRATED("had a tensor of no calibrated cameras"),
  LARGE_ERRORS("reprojected too badly"),
  BEHIND("had features behind a camera"),
  COLLINEAR("had collinear centres, or no baseline"),
  THIRD_CAMERA_OPEN(
      "had collinear centres, or matrices that disagree, which leaves the third camera open"),
  NOT_CLOSED("did not close");

  /** Completes "so many triplets ...". */
  final String words;

  Rejection(String words) {
    this.words = words;
  }

  <T> Estimate<T> estimate() {
    return new Estimate.Rejected<>(this);
  }
}
