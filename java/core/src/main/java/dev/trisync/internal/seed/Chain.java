package dev.trisync.internal.seed;

import dev.trisync.internal.Quantiles;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Grows components one camera at a time. A triplet with two placed cameras votes for where its
 * third is, and the camera with the strongest consensus goes next. One bad triplet would bend a
 * plain chain; here it is outvoted, or waits until better evidence has arrived.
 *
 * @param <C> a camera
 */
public final class Chain<C> {
  /** The strongest votes that a camera keeps. */
  private static final int MOST_VOTES = 40;

  /** The geometry of a kind of camera, over a numbered list of triplets. */
  public interface Voter<C> {
    /** The cameras of a triplet in its own frame. */
    List<C> own(int triplet);

    /** Where a triplet puts the camera in one slot, given the next two; null if they disagree. */
    @Nullable Vote<C> vote(int triplet, int slot, C next, C afterNext);

    /** From 1 for cameras that are the same, beside a vote's reach, to 0. */
    double agreement(Vote<C> vote, C other);

    /** The weighted mean of cameras that agree. */
    C mean(List<C> cameras, double[] weights);
  }

  /**
   * A triplet's opinion.
   *
   * @param reach the distance over which it carries a position, to which its error is proportional
   */
  public record Vote<C>(C camera, double weight, double reach) {}

  private record Candidate(int camera, double strength) {}

  private final int[][] triplets;
  private final Voter<C> voter;
  private final List<List<Integer>> tripletsOf = new ArrayList<>();

  /** Prepares to chain triplets, each of three cameras. */
  public Chain(int cameraCount, int[][] triplets, Voter<C> voter) {
    this.triplets = triplets;
    this.voter = voter;

    for (int camera = 0; camera < cameraCount; camera++) {
      tripletsOf.add(new ArrayList<>());
    }
    for (int triplet = 0; triplet < triplets.length; triplet++) {
      for (int camera : triplets[triplet]) {
        tripletsOf.get(camera).add(triplet);
      }
    }
  }

  /**
   * The components, the largest first.
   *
   * @param trust for each triplet; a component starts from the most trusted one that is left
   */
  public List<SortedMap<Integer, C>> components(double[] trust, Runnable checkpoint) {
    // Components may overlap, as when they hinge on one camera. The larger keeps what is shared.
    // What that leaves of the other may fall apart, so it is grown again.
    Comparator<SortedMap<Integer, C>> largestFirst =
        Comparator.<SortedMap<Integer, C>>comparingInt(component -> -component.size())
            .thenComparing(SortedMap::firstKey);
    Queue<SortedMap<Integer, C>> waiting = new PriorityQueue<>(largestFirst);
    waiting.addAll(
        grow(IntStream.range(0, triplets.length).toArray(), trust, camera -> true, checkpoint));
    List<SortedMap<Integer, C>> components = new ArrayList<>();
    BitSet owned = new BitSet();
    for (SortedMap<Integer, C> next = waiting.poll(); next != null; next = waiting.poll()) {
      Set<Integer> cameras = next.keySet();
      if (cameras.removeIf(owned::get)) {
        int[] own =
            cameras.stream()
                .flatMap(camera -> tripletsOf.get(camera).stream())
                .mapToInt(Integer::intValue)
                .distinct()
                .toArray();
        waiting.addAll(grow(own, trust, cameras::contains, checkpoint));
      } else {
        cameras.forEach(owned::set);
        components.add(next);
      }
    }
    return components;
  }

  /** Grows components of allowed cameras, from each of some triplets that none has reached yet. */
  private List<SortedMap<Integer, C>> grow(
      int[] starts, double[] trust, IntPredicate allowed, Runnable checkpoint) {
    List<SortedMap<Integer, C>> components = new ArrayList<>();
    Set<Integer> reached = new HashSet<>();
    IntPredicate open = camera -> allowed.test(camera) && !reached.contains(camera);
    for (int at :
        Quantiles.falling(Arrays.stream(starts).mapToDouble(start -> trust[start]).toArray())) {
      int[] cameras = triplets[starts[at]];
      if (open.test(cameras[0]) && open.test(cameras[1]) && open.test(cameras[2])) {
        components.add(new Growth(allowed, checkpoint).from(starts[at]));
        reached.addAll(components.get(components.size() - 1).keySet());
      }
    }
    return components;
  }

  private final class Growth {
    private final Runnable checkpoint;
    private final Map<Integer, C> placed = new HashMap<>();
    private final IntPredicate allowed;
    private final Map<Integer, List<Vote<C>>> votes = new HashMap<>();

    /** For each waiting camera, a bound on its consensus that is exact until more votes come. */
    private final Map<Integer, Double> strength = new HashMap<>();

    private final PriorityQueue<Candidate> queue =
        new PriorityQueue<>(
            Comparator.comparingDouble((Candidate c) -> -c.strength())
                .thenComparingInt(Candidate::camera));

    Growth(IntPredicate allowed, Runnable checkpoint) {
      this.allowed = allowed;
      this.checkpoint = checkpoint;
    }

    SortedMap<Integer, C> from(int triplet) {
      for (int slot = 0; slot < 3; slot++) {
        place(triplets[triplet][slot], voter.own(triplet).get(slot));
      }
      for (Candidate next = queue.poll(); next != null; next = queue.poll()) {
        int camera = next.camera();
        if (!placed.containsKey(camera) && next.strength() == strength.getOrDefault(camera, 0.0)) {
          checkpoint.run();
          Vote<C> consensus = consensus(Objects.requireNonNull(votes.get(camera)));
          if (queue.isEmpty() || consensus.weight() >= 0.8 * next.strength()) {
            place(camera, consensus.camera());
          } else {
            enqueue(camera, consensus.weight());
          }
        }
      }
      return new TreeMap<>(placed);
    }

    private void enqueue(int camera, double bound) {
      strength.put(camera, bound);
      queue.add(new Candidate(camera, bound));
    }

    private void place(int camera, C where) {
      placed.put(camera, where);

      votes.remove(camera);
      Map<Integer, Double> gained = new TreeMap<>();
      for (int triplet : tripletsOf.get(camera)) {
        for (int slot = 0; slot < 3; slot++) {
          int target = triplets[triplet][slot];
          C next =
              placed.containsKey(target) || !allowed.test(target)
                  ? null
                  : placed.get(triplets[triplet][(slot + 1) % 3]);
          C afterNext = next == null ? null : placed.get(triplets[triplet][(slot + 2) % 3]);
          Vote<C> vote =
              next == null || afterNext == null ? null : voter.vote(triplet, slot, next, afterNext);
          if (vote != null) {
            gained.merge(target, cast(target, vote), Double::sum);
          }
        }
      }
      gained.forEach((target, gain) -> enqueue(target, strength.getOrDefault(target, 0.0) + gain));
    }

    /** Keeps a vote if it is among the strongest, and returns the weight that this adds. */
    private double cast(int camera, Vote<C> vote) {
      List<Vote<C>> kept = votes.computeIfAbsent(camera, unused -> new ArrayList<>());
      kept.add(vote);
      if (kept.size() <= MOST_VOTES) {
        return vote.weight();
      }
      int weakest = 0;
      for (int at = 1; at < kept.size(); at++) {
        weakest = kept.get(at).weight() < kept.get(weakest).weight() ? at : weakest;
      }
      return vote.weight() - kept.remove(weakest).weight();
    }

    /** The mean of the votes that agree with the one that most agree with, and their weight. */
    private Vote<C> consensus(List<Vote<C>> all) {
      double[] best = new double[0];
      double most = -1;
      for (Vote<C> centre : all) {
        double[] weights = new double[all.size()];
        double sum = 0;
        for (int at = 0; at < weights.length; at++) {
          weights[at] = all.get(at).weight() * voter.agreement(all.get(at), centre.camera());
          sum += weights[at];
        }
        if (sum > most) {
          most = sum;
          best = weights;
        }
      }
      return new Vote<>(voter.mean(all.stream().map(Vote::camera).toList(), best), most, 0);
    }
  }
}
