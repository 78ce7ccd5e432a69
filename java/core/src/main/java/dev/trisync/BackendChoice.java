package dev.trisync;

/** Where an engine computes. */
public enum BackendChoice {
  /** CUDA if it is usable, otherwise the CPU, with the reason logged. */
  AUTO,
  /** NVIDIA GPUs, with no fallback. Needs the {@code trisync-cuda} artifact. */
  CUDA,
  /** OpenBLAS and vector instructions on all cores. */
  CPU,
  /** Plain scalar Java in double precision, to validate the others. */
  REFERENCE
}
