package dev.trisync.internal.verdict;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Trifocal;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * How far cameras agree with a sample of the measured blocks. Wrong blocks spread over all the
 * cameras, so they are no doubt in themselves; a camera, or a whole scene, that agrees with next to
 * none of its blocks is.
 */
public final class BlockAgreement {
  private static final Logger LOG = LoggerFactory.getLogger(BlockAgreement.class);

  private static final int BLOCKS_PER_CAMERA = 12;
  private static final int SECOND_LOOK = 120;

  /** A block agrees up to this many times the lower quartile of the sines, within these bounds. */
  private static final double TOLERANCE = 5;

  private static final double LEAST_SINE = 0.05;
  private static final double MOST_SINE = 0.25;

  /** A camera is contradicted if it has under this part of the typical camera's agreement. */
  private static final double LEAST_PART = 0.25;

  /** The scene is, if the typical camera agrees with under this share of its blocks. */
  private static final double LEAST_SHARE = 0.2;

  /** A few stray cameras are named, but leave the verdict on the others as it is. */
  public static final double STRAY_SHARE = 0.01;

  private static final double PLAIN_SHARE = 0.5;

  private final BlockTensor blocks;
  private final SortedMap<Integer, double[]> matrices;
  private final double[] measured = new double[Trifocal.SIZE];

  private BlockAgreement(BlockTensor blocks, SortedMap<Integer, double[]> matrices) {
    this.blocks = blocks;
    this.matrices = matrices;
  }

  /** The findings on one component's camera matrices. */
  public static List<Finding> check(BlockTensor blocks, SortedMap<Integer, double[]> matrices) {
    BlockAgreement check = new BlockAgreement(blocks, matrices);
    int[] cameras = matrices.keySet().stream().mapToInt(Integer::intValue).toArray();
    double[][] sines =
        Arrays.stream(cameras)
            .mapToObj(camera -> check.sines(camera, BLOCKS_PER_CAMERA))
            .toArray(double[][]::new);
    double[] all = Arrays.stream(sines).flatMapToDouble(Arrays::stream).toArray();
    double limit = Math.max(LEAST_SINE, Math.min(MOST_SINE, TOLERANCE * Quantiles.of(all, 0.25)));
    double typical = share(all, limit);
    double[] lack = new double[cameras.length];
    for (int at = 0; at < cameras.length; at++) {
      boolean suspect = share(sines[at], limit) < LEAST_PART * typical;
      lack[at] = 1 - share(suspect ? check.sines(cameras[at], SECOND_LOOK) : sines[at], limit);
    }
    List<Integer> contradicted =
        Finding.worst(
            cameras,
            lack,
            1 - Math.max(LEAST_PART * typical, typical < LEAST_SHARE ? LEAST_SHARE : 0));
    LOG.debug(
        "{} of the blocks are within a sine of {}; {} cameras are contradicted",
        typical,
        limit,
        contradicted.size());
    if (contradicted.isEmpty()) {
      return List.of();
    }
    Finding finding =
        Finding.Kind.CONTRADICTED.doubt(
            contradicted,
            "The cameras contradict %.0f%% of the blocks, and most of those of",
            100 * (1 - typical));
    return List.of(
        contradicted.size() > STRAY_SHARE * cameras.length ? finding : finding.asRemark(""));
  }

  /** Whether each of all the cameras agrees with so many of its blocks that it cannot be astray. */
  public static boolean isPlain(BlockTensor blocks, List<Pose> poses) {
    SortedMap<Integer, double[]> matrices = new TreeMap<>();
    poses.forEach(pose -> matrices.put(matrices.size(), pose.matrix()));
    BlockAgreement check = new BlockAgreement(blocks, matrices);
    return IntStream.range(0, poses.size())
        .allMatch(
            camera ->
                share(check.sines(camera, BLOCKS_PER_CAMERA / 2), MOST_SINE) > PLAIN_SHARE
                    || share(check.sines(camera, SECOND_LOOK), MOST_SINE) > PLAIN_SHARE);
  }

  /** A camera that is first in no block has no say here, and counts as agreeing. */
  private static double share(double[] sines, double limit) {
    int agreeing = 0;
    for (double sine : sines) {
      agreeing += sine < limit ? 1 : 0;
    }
    return sines.length == 0 ? 1 : (double) agreeing / sines.length;
  }

  /** The sines between some of a slab's blocks within the component and the cameras' own. */
  private double[] sines(int camera, int most) {
    int size = blocks.slabSize(camera);
    double[] sines = new double[Math.min(most, size)];
    double[] first = Objects.requireNonNull(matrices.get(camera));
    int count = 0;
    for (int turn = 0; turn < size && count < sines.length; turn++) {
      int place =
          (int) ((turn + 1L + camera) * Integer.MAX_VALUE % size); // A prime, so none repeats.
      double[] second = matrices.get(blocks.second(camera, place));
      double[] third = matrices.get(blocks.third(camera, place));
      if (second != null && third != null) {
        double[] own = Trifocal.block(first, second, third);
        blocks.read(camera, place, measured);
        sines[count++] = Math.sqrt(Trifocal.squaredSine(measured, own));
      }
    }
    return Arrays.copyOf(sines, count);
  }
}
