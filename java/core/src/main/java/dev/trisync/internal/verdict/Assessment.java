package dev.trisync.internal.verdict;

import java.io.Serializable;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * What is known of how right one component is.
 *
 * @param deviations of each camera's centre that has one, over the radius of the cameras
 */
public record Assessment(List<Finding> findings, SortedMap<Integer, Double> deviations)
    implements Serializable {
  public static final Assessment NONE = new Assessment(List.of(), Collections.emptySortedMap());

  /** What stands for the assessment in a result of release 1. */
  public static final Assessment UNCHECKED =
      NONE.with(
          List.of(
              Finding.Kind.UNCHECKED.doubt(
                  List.of(), "It was stored by a release that gave no verdict")));

  /** A result is wrong from a mean error of 1.5% of the radius. This expected error risks that. */
  private static final double MOST_DEVIATION = 0.0075;

  /** One camera is wrong from 5%, which is twice this. */
  private static final double WEAK_DEVIATION = 0.025;

  /** A step toward a better fit shows only a part of the way. */
  public static final double MOST_DISPLACEMENT = 0.008;

  public static Assessment of(int[] cameras, double[] deviations) {
    SortedMap<Integer, Double> byCamera = new TreeMap<>();
    IntStream.range(0, cameras.length).forEach(at -> byCamera.put(cameras[at], deviations[at]));
    return new Assessment(List.of(), byCamera);
  }

  public Assessment with(List<Finding> more) {
    return new Assessment(Stream.concat(findings.stream(), more.stream()).toList(), deviations);
  }

  public Assessment renumbered(int[] numbers) {
    SortedMap<Integer, Double> moved = new TreeMap<>();
    deviations.forEach((camera, deviation) -> moved.put(numbers[camera], deviation));
    return new Assessment(
        findings.stream().map(finding -> finding.renumbered(numbers)).toList(), moved);
  }

  /**
   * With a doubt if the cameras that are left are too uncertain, or else a remark on any that is by
   * itself.
   */
  public Assessment withUncertainty(Set<Integer> placed) {
    int[] cameras =
        placed.stream().filter(deviations::containsKey).mapToInt(Integer::intValue).toArray();
    double[] own =
        Arrays.stream(cameras)
            .mapToDouble(camera -> deviations.getOrDefault(camera, 0.0))
            .toArray();
    double mean = Arrays.stream(own).average().orElse(0);
    List<Integer> weak = Finding.worst(cameras, own, WEAK_DEVIATION);
    return mean <= MOST_DEVIATION
        ? with(
            weak.isEmpty()
                ? List.of()
                : List.of(
                    Finding.Kind.UNCERTAIN
                        .doubt(
                            weak,
                            "The positions of some cameras are uncertain by over %.2g%% of the scene's radius",
                            100 * WEAK_DEVIATION)
                        .asRemark("")))
        : with(
            List.of(
                Finding.Kind.UNCERTAIN.doubt(
                    Finding.worst(cameras, own, MOST_DEVIATION),
                    "The noise of the measurements leaves the positions uncertain by %.2g%% of the scene's radius, most of all",
                    100 * mean)));
  }

  /** A doubt if a step toward the best fit would move the cameras far. */
  public static List<Finding> ofDisplacements(
      int[] cameras, double[] displacements, double allowance) {
    double mean = Arrays.stream(displacements).average().orElse(0);
    return mean <= MOST_DISPLACEMENT + allowance
        ? List.of()
        : List.of(
            Finding.Kind.UNREFINED.doubt(
                Finding.worst(cameras, displacements, mean),
                "A fit to the measurements would move the cameras by at least %.2g%% of the scene's radius, most of all",
                100 * mean));
  }
}
