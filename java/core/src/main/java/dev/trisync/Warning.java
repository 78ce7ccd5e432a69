package dev.trisync;

import java.io.Serializable;
import java.util.List;

/** Something about a result that its user should know. Immutable, and not to be implemented. */
public interface Warning extends Serializable {
  /** A stable name for the kind, such as "contradicted". Later releases may add kinds. */
  String code();

  /** What was seen, in which images, and what to try, on one line. */
  String message();

  /** The indices of the cameras that it is about, the worst first. Empty if it is about all. */
  List<Integer> cameras();

  /** Whether it makes the result {@link Verdict#DOUBTFUL}. */
  boolean doubts();
}
