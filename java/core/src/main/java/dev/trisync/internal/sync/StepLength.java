package dev.trisync.internal.sync;

/**
 * How far to go along a direction in which every camera moves as if the others stood still. On a
 * dense graph that is right, and the length is 1. A lone triplet overshoots three times, and a long
 * chain creeps; the rule of Barzilai and Borwein reads which it is from the last step.
 */
public final class StepLength {
  private static final double SHORTEST = 0.25;
  private static final double LONGEST = 8;

  private double value = 2.0 / 3;

  public double value() {
    return value;
  }

  /** Takes the slope along the last direction, before and after the step. */
  public void adapt(double before, double after) {
    double secant = before > after ? value * before / (before - after) : 2 * value;
    value = Math.max(SHORTEST, Math.min(LONGEST, secant));
  }
}
