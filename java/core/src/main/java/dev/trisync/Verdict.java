package dev.trisync;

/** Whether a result can be trusted, judged from the data alone. */
public enum Verdict {
  /** Nothing speaks against it. That is evidence, not proof. */
  SOUND,
  /** A {@link Warning} says why it may be wrong. */
  DOUBTFUL
}
