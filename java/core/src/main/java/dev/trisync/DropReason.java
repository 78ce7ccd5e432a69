package dev.trisync;

/** Why a camera was not placed. The names are stable; later releases may add reasons. */
public enum DropReason {
  /** Nothing ties it to two other cameras. */
  NO_TRIPLET("it is in no triplet"),
  /** Its triplets do not reach a component, or contradict it. */
  NOT_CONNECTED("no triplet of it shares two cameras with a component and agrees with them"),
  /** Algorithm 2 gave it no finite camera. */
  BREAKDOWN("synchronization broke down on it"),
  /** The options ask for a dense subset, and it is not in that. */
  NOT_IN_DENSE_SUBSET("too few of its blocks are observed for the dense subset"),
  /** Its relative poses leave its position open. */
  LOOSE_PAIRS("its pairs do not pin its position down"),
  /** The points that it sees leave its position open. */
  LOOSE_POINTS("its triangulated features do not pin it down");

  private final String message;

  DropReason(String message) {
    this.message = message;
  }

  /** The reason in words, as {@link Solution#dropped()} has it. */
  public String message() {
    return message;
  }
}
