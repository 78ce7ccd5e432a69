package dev.trisync;

/** The width of bulk data. Small factorizations and refinement always use double precision. */
public enum Precision {
  /** Single precision. */
  F32,
  /** Double precision. */
  F64
}
