package dev.trisync;

/** Where Algorithm 2 starts. */
public enum Start {
  /**
   * Whichever start serves best. That is {@link #SEEDED}, but later releases may choose by the
   * data.
   */
  AUTO,
  /** From cameras chained out of the triplets, which give the first scales and missing blocks. */
  SEEDED,
  /** From blocks of unit norm, with zeros where they are missing. */
  COLD,
  /** As {@link #COLD}, with small random numbers where blocks are missing, as in the paper. */
  RANDOM
}
