package dev.trisync;

/** How Algorithm 2 projects the tensor onto multilinear rank (6, 4, 4). */
public enum Projection {
  /** One robustly weighted pass over the observed blocks. The dense tensor never exists. */
  STREAMING,
  /** The HOSVD of the dense tensor, truncated at ranks (6, 4, 4). */
  HOSVD,
  /** The paper's Algorithm 1: the HOSVD, truncated at fixed thresholds on the singular values. */
  HOSVD_HT,
  /** The HOSVD with the regularized subspace-constrained Tyler's estimator in place of the SVD. */
  HORSTE
}
