package dev.trisync.internal.backend;

/**
 * What {@link Workspace#tylerWeigh} adds up.
 *
 * @param columns how many columns x are not zero
 * @param trace the sum of {@code |x|^2 / (x^T Sigma^-1 x)} over them
 */
public record TylerSums(double columns, double trace) {}
