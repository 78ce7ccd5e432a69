package dev.trisync;

import dev.trisync.internal.verdict.Assessment;
import dev.trisync.internal.verdict.Finding;
import java.io.Serializable;
import java.util.List;
import java.util.Map;

/** The cameras of one problem. Immutable, and not to be implemented. */
public interface Solution extends Serializable {
  /** The cameras of the largest component, by ascending index. */
  List<Camera> cameras();

  /** Every set of cameras that share a world, the largest first. */
  List<List<Camera>> components();

  /** The reason for each camera that is in no component, by index. */
  Map<Integer, String> dropped();

  /** The iterations of Algorithm 2 on the largest component, or on its first group. */
  int iterations();

  /** Why those iterations stopped. */
  StopReason stopReason();

  /** The seconds that each stage took, in order. The stages' names may change between releases. */
  Map<String, Double> seconds();

  /** Whether the largest component can be trusted: doubtful if any warning doubts it. */
  default Verdict verdict() {
    return Finding.verdictOf(warnings());
  }

  /**
   * The placed cameras that the evidence speaks against, by index, each with the {@link
   * Warning#code()} of a warning that says why.
   */
  default Map<Integer, String> untrusted() {
    return Finding.untrusted(warnings());
  }

  /**
   * What speaks against the result, and what else to know of it. A solution that release 1 stored
   * was never checked, and says so.
   */
  default List<Warning> warnings() {
    return List.copyOf(Assessment.UNCHECKED.findings());
  }
}
