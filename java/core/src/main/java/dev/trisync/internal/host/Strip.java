package dev.trisync.internal.host;

import dev.trisync.internal.backend.ScaleSums;
import dev.trisync.internal.backend.Workspace;

/**
 * Updates the blocks of the dense tensor that share their first two cameras: nine fibres, small
 * enough for the cache. One thread's.
 */
interface Strip {
  /**
   * {@link Workspace#rescaleAndImpute} for one strip.
   *
   * @param start the index of its first entry
   * @param planes for each fibre in turn, its coefficient of each row of the cameras
   * @param observed for each third camera
   */
  ScaleSums update(long start, double[] planes, boolean[] observed);
}
