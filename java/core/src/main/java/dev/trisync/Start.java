package dev.trisync;

/** Where Algorithm 2 starts. */
public enum Start {
  /** From a seed where the blocks yield one, otherwise cold. */
  AUTO,
  /** From cameras chained out of the triplets, which give the first scales and missing blocks. */
  SEEDED,
  /** From blocks of unit norm, with zeros where they are missing. */
  COLD,
  /** As {@link #COLD}, with small random numbers where blocks are missing, as in the paper. */
  RANDOM
}
