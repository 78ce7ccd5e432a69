package dev.trisync.internal.sfm.tracks;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.sfm.bundle.Optics;
import dev.trisync.internal.sfm.bundle.Rig;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.sfm.Lens;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * The intrinsics of a scene as the unknowns of an adjustment.
 *
 * <p>COLMAP gives each image its own camera by default, even if one lens took them all, and narrow
 * views cannot fix a focal length each. So untrusted intrinsics that are equal can be tied.
 *
 * @param owners for each of the intrinsics, the one whose unknowns it shares
 */
record LensTies(List<Lens> intrinsics, int[] owners) {
  /** Each on its own. */
  static LensTies apart(List<Lens> intrinsics) {
    return new LensTies(intrinsics, IntStream.range(0, intrinsics.size()).toArray());
  }

  /** With the equal ones tied. */
  static LensTies tied(List<Lens> intrinsics) {
    Map<List<Object>, Integer> firsts = new HashMap<>();
    int[] owners = new int[intrinsics.size()];
    for (int at = 0; at < owners.length; at++) {
      Lens own = intrinsics.get(at);
      List<Object> key =
          List.of(own.model(), own.width(), own.height(), Arrays.toString(own.parameters()));
      int index = at;
      owners[at] =
          own.source() != Lens.Source.GUESS ? at : firsts.computeIfAbsent(key, unused -> index);
    }
    return new LensTies(intrinsics, owners);
  }

  boolean anyTied() {
    return IntStream.range(0, owners.length).anyMatch(at -> owners[at] != at);
  }

  /**
   * The rig of some images, in which the lenses that they use and that are not trusted are free.
   */
  Rig rig(List<Image> images, List<Pose> poses) {
    int[] lensOf = images.stream().mapToInt(image -> owners[image.lens()]).toArray();
    BitSet used = new BitSet();
    Arrays.stream(lensOf).forEach(used::set);
    return new Rig(
        poses,
        IntStream.range(0, owners.length)
            .mapToObj(
                at ->
                    Optics.of(
                        intrinsics.get(at),
                        used.get(at) && intrinsics.get(at).source() == Lens.Source.GUESS))
            .toList(),
        lensOf);
  }

  /** The lenses as an adjusted {@link #rig} has them. */
  LensTies adjusted(Rig rig) {
    return new LensTies(
        IntStream.range(0, owners.length)
            .mapToObj(
                at -> intrinsics.get(at).withParameters(rig.lenses().get(owners[at]).parameters()))
            .toList(),
        owners);
  }
}
