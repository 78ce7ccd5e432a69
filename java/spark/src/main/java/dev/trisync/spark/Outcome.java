package dev.trisync.spark;

import dev.trisync.Solution;
import dev.trisync.TrisyncException;
import dev.trisync.internal.cluster.Parcel;
import java.io.Serializable;
import java.util.Optional;

/** What became of one scene among many: its solution, or its failure. Immutable. */
public final class Outcome implements Serializable {
  private static final long serialVersionUID = 1;

  private final Parcel<Solution> parcel;

  Outcome(Parcel<Solution> parcel) {
    this.parcel = parcel;
  }

  /** The solution of a scene that has one. Otherwise this throws the {@link #failure()}. */
  public Solution solution() {
    return parcel.open();
  }

  /** Why there is no solution: a {@link TrisyncException}, unless the scene met a bug. */
  public Optional<RuntimeException> failure() {
    return parcel.failure();
  }

  @Override
  public String toString() {
    return failure().map(Throwable::toString).orElseGet(() -> solution().toString());
  }
}
