package dev.trisync.internal.sfm.triplets;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.sfm.pairs.Rays;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairGeometry;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.sfm.CameraModel;
import dev.trisync.testing.Scenes;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

/** What the fit of three views does on every backend. */
abstract class ThreeViewContract {
  static final List<Pose> WORLD = Layout.SPHERE.poses(3, 4);
  private static final List<Pose> TRUTH =
      WORLD.stream().map(pose -> pose.relativeTo(WORLD.get(0)).scaled(0.02)).toList();

  /** All that three images of a generated scene share. */
  static ThreeViews views(Input.Matches scene) {
    List<PairGeometry> pairs =
        scene.pairs().stream().map(pair -> new PairGeometry(pair, null, 0, 0)).toList();
    return new SharedFeatures(Rays.of(scene, Workers.SERIAL), ViewGraph.of(scene).with(pairs))
        .of(new Triangle(0, 1, 2, 0, 2, 1), true, 95, new SplittableRandom(1));
  }

  /** Under a gate of one pixel. */
  protected abstract TripletFit fit(ThreeViews views, List<Pose> start);

  static List<Pose> shaken(double radians) {
    return shaken(radians, 1);
  }

  static List<Pose> shaken(double radians, long seed) {
    double[] step = new SplittableRandom(seed).doubles(18, -radians, radians + 1e-12).toArray();
    Arrays.fill(step, 0, 6, 0);
    return Poses.moved(TRUTH, step);
  }

  @Test
  void theTruthFitsAndIsFoundFromNearby() {
    ThreeViews views = views(new MatchRecipe(WORLD).noise(0).generate(1).input());
    assertThat(Quantiles.of(fit(views, shaken(0)).errors(), 1)).isBetween(0.0, 1e-3);
    TripletFit fit = fit(views, shaken(0.03));
    assertThat(Scenes.error(fit.poses(), WORLD)).isLessThan(1e-3);
    assertThat(fit.inFront()).containsOnly(true);
  }

  @Test
  void itsInformationIsThatOfTheGeneralAdjustment() {
    ThreeViews views =
        views(
            new MatchRecipe(WORLD)
                .noise(0)
                .lens(CameraModel.SIMPLE_FISHEYE, 3000, 800, 600)
                .generate(1)
                .input());
    double[] own = fit(views, shaken(0)).information();
    double[] general = LineTriplets.fit(views, TRUTH, 1).information();
    for (int at = 0; at < own.length; at++) {
      assertThat(own[at])
          .isCloseTo(
              general[at],
              within(0.03 * Math.sqrt(general[13 * (at / 12)] * general[13 * (at % 12)])));
    }
  }

  @Test
  void wrongPointsAreOutvoted() {
    ThreeViews views = views(new MatchRecipe(WORLD).noise(0.3).generate(1).input());
    for (int point = 0; point < 20; point++) {
      views.points()[3 * point + 2] = views.points()[3 * (point + 30) + 2];
    }
    TripletFit fit = fit(views, shaken(0.01));
    assertThat(Scenes.error(fit.poses(), WORLD)).isLessThan(0.1);
    assertThat(fit.judge(views.images(), 10, 1, 1).found().orElseThrow().support())
        .isEqualTo(views.size() - 20);
  }
}
