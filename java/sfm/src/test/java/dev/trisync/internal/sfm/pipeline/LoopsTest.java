package dev.trisync.internal.sfm.pipeline;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.sfm.scene.SolvedScene;
import dev.trisync.internal.verdict.Finding;
import dev.trisync.sfm.CameraModel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** True loops close, false ones are cut, and parts that a pair joins become one. */
class LoopsTest {
  private static void assertRightAndSound(SolvedScene result, List<Pose> truth, double mostError) {
    assertThat(result.placement().components().get(0).poses()).hasSameSizeAs(truth);
    assertThat(Drive.error(result, truth))
        .as("%s", result.placement().findings())
        .isBetween(0.0, mostError);
    assertThat(result.placement().findings()).noneMatch(Finding::doubts);
  }

  @Test
  void aLoopClosesThoughItsLensIsGuessed() {
    List<Pose> truth = Drive.poses(200, 1);
    Input input =
        Drive.recipe(truth)
            .lens(CameraModel.RADIAL, 1100, 800, 600, -0.15, 0.04)
            .guessedFocal(1920)
            .generate(1)
            .input();
    assertRightAndSound(Drive.solve(input), truth, 0.003);
  }

  /** Each step turns a tenth of a degree too far, so the chain ends 30 degrees from its start. */
  @Test
  void aLoopOfRelativePosesWithASteadyDriftCloses() {
    List<Pose> truth = Drive.poses(300, 1);
    List<PairPose> pairs = new ArrayList<>();
    SplittableRandom random = new SplittableRandom(1);
    for (int a = 0; a < truth.size(); a++) {
      for (int steps = 1; steps <= 4; steps++) {
        int b = (a + steps) % truth.size();
        Pose exact = truth.get(b).relativeTo(truth.get(a));
        Vec3 drift =
            new Vec3(random.nextGaussian(), random.nextGaussian(), random.nextGaussian())
                .times(1e-4)
                .plus(new Vec3(0, Math.toRadians(0.1) * steps, 0));
        PairPose pair =
            new PairPose(
                a,
                b,
                new Pose(Rotations.exp(drift).times(exact.rotation()), exact.centre().unit()),
                1);
        pairs.add(a < b ? pair : pair.reversed());
      }
    }
    SolvedScene result =
        Drive.solve(
            new Input.RelativePoses(
                IntStream.range(0, truth.size()).mapToObj(String::valueOf).toList(), pairs, null));
    assertThat(result.placement().components().get(0).poses()).hasSameSizeAs(truth);
    assertThat(Drive.error(result, truth)).isBetween(0.0, 0.01);
  }

  @Test
  void aRepeatedSignDoesNotCloseAnOpenPath() {
    List<Pose> truth = Drive.poses(90, 0.5);
    Input.Matches scene = Drive.recipe(truth).generate(1).input();
    assertRightAndSound(
        Drive.solve(
            Drive.withLookAlikes(scene, scene, image -> image >= 84 ? image - 80 : -1, 0.3)),
        truth,
        0.005);
  }

  @Test
  void partsThatShareNoTripletAreMergedByTheirPairs() {
    List<Pose> truth = Drive.poses(40, 0.2);
    Input.Matches scene = Drive.recipe(truth).generate(1).input();
    Set<List<Integer>> bridges = Set.of(List.of(18, 20), List.of(19, 21));
    assertRightAndSound(
        Drive.solve(
            scene.withPairs(
                scene.pairs().stream()
                    .filter(
                        pair ->
                            pair.a() < 20 == pair.b() < 20
                                || bridges.contains(List.of(pair.a(), pair.b())))
                    .toList())),
        truth,
        0.005);
  }

  /** It has more keypoints than the street, in one part of each image. */
  @Test
  void aLorryThatTravelsAlongIsIgnored() {
    List<Pose> truth = Drive.poses(40, 0.2);
    Input.Matches street = Drive.recipe(truth).generate(1).input();
    SplittableRandom random = new SplittableRandom(1);
    int count = 250;
    double[] lorry =
        IntStream.range(0, 2 * count)
            .mapToDouble(at -> random.nextDouble(350) + (at % 2 == 0 ? 620 : 800))
            .toArray();
    List<Image> images =
        street.images().stream()
            .map(
                image -> {
                  float[] all =
                      Arrays.copyOf(image.keypoints(), 2 * (image.keypointCount() + count));
                  IntStream.range(0, lorry.length)
                      .forEach(
                          at ->
                              all[2 * image.keypointCount() + at] =
                                  (float) (lorry[at] + 0.5 * random.nextGaussian()));
                  return new Image(image.id(), image.name(), image.lens(), all, image.segments());
                })
            .toList();
    List<PairMatches> pairs =
        street.pairs().stream()
            .map(
                pair ->
                    new PairMatches(
                        pair.a(),
                        pair.b(),
                        IntStream.concat(
                                Arrays.stream(pair.points()),
                                IntStream.range(0, 2 * count)
                                    .map(
                                        at ->
                                            at / 2
                                                + street
                                                    .images()
                                                    .get(at % 2 == 0 ? pair.a() : pair.b())
                                                    .keypointCount()))
                            .toArray(),
                        new int[0],
                        true,
                        null,
                        null))
            .filter(pair -> pair.b() - pair.a() <= 4)
            .toList();
    assertRightAndSound(
        Drive.solve(new Input.Matches(street.lenses(), images, pairs)), truth, 0.005);
  }
}
