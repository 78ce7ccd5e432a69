package dev.trisync.internal.job;

/** A GPU's result that the host does not confirm. {@link Offload#checked} deals with it. */
public final class DeviceMismatch extends RuntimeException {
  private static final long serialVersionUID = 1;

  private DeviceMismatch(String what) {
    super(what);
  }

  /** For a result that a phrase names, such as "the fitted triplets". */
  public static void unless(boolean confirmed, String what) {
    if (!confirmed) {
      throw new DeviceMismatch(what);
    }
  }
}
