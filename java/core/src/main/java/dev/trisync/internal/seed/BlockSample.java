package dev.trisync.internal.seed;

import dev.trisync.internal.Places;
import dev.trisync.internal.Workers;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.TrifocalPoses;
import dev.trisync.internal.geometry.Triplet;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A few of the blocks, one for each chosen triplet: a seed needs far fewer than a dense tensor has.
 *
 * <p>The cameras get random ranks, and each keeps the triplets whose other two cameras rank lowest.
 * Neighbours then choose the same partners, so the sample is rich in triplets that share a side,
 * which a uniform one would lack.
 *
 * @param names i, j and k of each chosen block
 * @param complete whether every triplet was chosen
 */
public record BlockSample(int[][] names, boolean complete) {
  /** A block further than this from any calibrated one says nothing of poses. */
  private static final double WORST_MISFIT = 0.3;

  /** Chooses at most {@code perCamera} triplets for each camera. */
  public static BlockSample of(BlockTensor blocks, int perCamera, long seed) {
    int n = blocks.cameraCount();
    List<Integer> byRank = new ArrayList<>(IntStream.range(0, n).boxed().toList());
    Collections.shuffle(byRank, new Random(seed));
    int[] rank = Places.table(n, byRank.stream().mapToInt(Integer::intValue).toArray());
    Choice choice = new Choice(n, perCamera);
    if (!choice.probe(blocks, byRank)) {
      choice.scan(blocks, rank);
    }
    Set<List<Integer>> chosen = new LinkedHashSet<>();
    for (int camera = 0; camera < n; camera++) {
      for (long partners : choice.kept.get(camera)) {
        int[] cameras = {
          camera, byRank.get((int) (partners >>> Integer.SIZE)), byRank.get((int) partners)
        };
        Arrays.sort(cameras);
        chosen.add(List.of(cameras[0], cameras[1], cameras[2]));
      }
    }
    return new BlockSample(
        chosen.stream()
            .map(t -> orders(blocks, t.get(0), t.get(1), t.get(2)).get(0))
            .toArray(int[][]::new),
        choice.complete);
  }

  private static final class Choice {
    /** About twice the pairs that are probed for each one that is wanted. */
    private static final int PROBES = 32;

    final List<TreeSet<Long>> kept;
    final long[] worst;
    final int most;
    boolean complete = true;

    Choice(int cameraCount, int most) {
      this.most = most;
      kept = Stream.generate(TreeSet<Long>::new).limit(cameraCount).toList();
      worst = new long[cameraCount];
      Arrays.fill(worst, Long.MAX_VALUE);
    }

    /**
     * Tries the partners in their order. In a dense tensor that soon has them all; if not, it gives
     * up.
     */
    boolean probe(BlockTensor blocks, List<Integer> byRank) {
      for (int camera = 0; camera < worst.length; camera++) {
        for (int rank = 1; worst[camera] == Long.MAX_VALUE; rank++) {
          if (rank == worst.length || rank * rank > PROBES * (most + 1)) {
            return false;
          }
          for (int other = 0; other < rank && worst[camera] == Long.MAX_VALUE; other++) {
            int b = byRank.get(rank);
            int c = byRank.get(other);
            if (b != camera
                && c != camera
                && (blocks.find(camera, b, c) >= 0
                    || blocks.find(b, camera, c) >= 0
                    || blocks.find(c, camera, b) >= 0)) {
              offer(camera, rank, other);
            }
          }
        }
      }
      return true;
    }

    void scan(BlockTensor blocks, int[] rank) {
      for (int i = 0; i < rank.length; i++) {
        for (int place = 0; place < blocks.slabSize(i); place++) {
          int j = blocks.second(i, place);
          int k = blocks.third(i, place);
          if (i != j && i != k && j != k) {
            offer(i, rank[j], rank[k]);
            offer(j, rank[i], rank[k]);
            offer(k, rank[i], rank[j]);
          }
        }
      }
    }

    void offer(int camera, int rank, int otherRank) {
      long partners = (long) Math.max(rank, otherRank) << Integer.SIZE | Math.min(rank, otherRank);
      if (partners < worst[camera]
          && kept.get(camera).add(partners)
          && kept.get(camera).size() > most) {
        worst[camera] = Objects.requireNonNull(kept.get(camera).pollLast());
        complete = false;
      }
    }
  }

  /** The names of the blocks that measure a triplet. */
  private static List<int[]> orders(BlockTensor blocks, int a, int b, int c) {
    List<int[]> names = new ArrayList<>();
    for (int[] name : new int[][] {{a, b, c}, {b, a, c}, {c, a, b}}) {
      if (blocks.find(name[0], name[1], name[2]) >= 0) {
        names.add(new int[] {name[0], Math.min(name[1], name[2]), Math.max(name[1], name[2])});
      }
    }
    return names;
  }

  /** The poses of the chosen triplets that have calibrated ones. A negative scale mirrors them. */
  public Measurements decode(BlockTensor blocks, Workers workers) {
    List<Optional<Triplet>> triplets =
        workers.map(names.length, index -> decode(blocks, names[index]));
    return new Measurements(
        blocks.cameraCount(), triplets.stream().flatMap(Optional::stream).toList(), List.of());
  }

  /** Takes the first block that fits well: one whose first two cameras coincide does not. */
  private static Optional<Triplet> decode(BlockTensor blocks, int[] triplet) {
    Optional<Triplet> best = Optional.empty();
    double least = WORST_MISFIT;
    for (int[] name : orders(blocks, triplet[0], triplet[1], triplet[2])) {
      TrifocalPoses.Calibrated poses = TrifocalPoses.calibrated(blocks.block(name));
      if (poses.misfit() < least) {
        least = poses.misfit();
        best =
            Optional.of(
                new Triplet(
                    name[0],
                    name[1],
                    name[2],
                    poses.second(),
                    poses.third(),
                    null,
                    PoseVoter.closeness(least * least)));
      }
      if (least < 1e-3) {
        break;
      }
    }
    return best;
  }
}
