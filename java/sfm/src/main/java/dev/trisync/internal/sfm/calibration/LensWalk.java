package dev.trisync.internal.sfm.calibration;

import dev.trisync.internal.sfm.lens.FreeLens;
import dev.trisync.sfm.Lens;
import java.util.function.BiFunction;

/**
 * A search along one direction of a lens's unknowns. It walks some steps each way, unless the cost
 * has become hopeless, and further while it gains; then it halves the step around the best.
 *
 * @param down how many steps it plans against the direction
 * @param up how many along it
 */
record LensWalk(FreeLens free, double[] step, int down, int up, int halvings) {
  /**
   * No walk takes more steps. In log focal length, that is from a sixth of a focal length to 33
   * times it.
   */
  static final int MOST_DOWN = 7;

  static final int MOST_UP = 14;

  private static final double HOPELESS = 1.5;

  record Scored(Lens lens, double cost) {}

  /** The best lens. The score gets a lens and the one that it came from, and may improve on it. */
  Scored from(Lens start, BiFunction<Lens, Lens, Scored> score) {
    Scored best = score.apply(start, start);
    for (int level = 0; level <= halvings; level++) {
      Scored centre = best;
      for (int sign = -1; sign <= 1; sign += 2) {
        double[] move = {sign * step[0] / (1 << level), sign * step[1] / (1 << level)};
        Scored last = centre;
        int planned = sign < 0 ? down : up;
        for (int taken = 0; taken < (level > 0 ? 1 : sign < 0 ? MOST_DOWN : MOST_UP); taken++) {
          Scored before = last;
          last = score.apply(free.moved(last.lens, move, 0), last.lens);
          best = last.cost < best.cost ? last : best;
          if (last.cost >= before.cost
              && (taken + 1 >= planned || before.cost > HOPELESS * best.cost)) {
            break;
          }
        }
      }
    }
    return best;
  }
}
