package dev.trisync.internal.sfm.bundle;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.trisync.internal.LevenbergMarquardt;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.lens.FreeLens;
import dev.trisync.internal.sfm.lens.Lenses;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PositionPrior;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.sfm.CameraModel;
import dev.trisync.testing.Bundles;
import dev.trisync.testing.Scenes;
import dev.trisync.testing.TestLenses;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What the adjustment does on every backend. Each test is against the truth or a definition. */
public abstract class BundleContract {
  private static final Pose SENSOR =
      Pose.IDENTITY.moved(new Vec3(0.02, 0.2, -0.05), new Vec3(1.5, 0.2, 0.1));

  protected abstract BundleAdjuster adjuster();

  private static MatchRecipe exact(List<Pose> poses) {
    return new MatchRecipe(poses).noise(0).points(60);
  }

  private static List<Pose> rigPoses() {
    return Layout.SPHERE.poses(4, 2).stream()
        .flatMap(frame -> Stream.of(frame, SENSOR.within(frame)))
        .toList();
  }

  /** Points and lines, a free lens of two blocks, a free sensor and priors on positions. */
  private static Map.Entry<Bundle, Objective> everything(int lines) {
    Generated<Input.Matches> scene =
        exact(rigPoses())
            .points(25)
            .lines(lines)
            .noise(0.5)
            .lens(CameraModel.FULL_OPENCV, TestLenses.parameters(CameraModel.FULL_OPENCV))
            .generate(3);
    CameraSet truth = Bundles.inPairs(Bundles.cameras(scene), SENSOR);
    Map<Integer, PositionPrior> priors = new TreeMap<>();
    IntStream.of(0, 3, 5, 6)
        .forEach(
            image ->
                priors.put(
                    image,
                    new PositionPrior(
                        truth.pose(image).centre(), new Mat3(2, 0, 0, 1, 3, 0, 0, 1, 4))));
    Objective objective =
        new Objective(
            3,
            0.5,
            Bundles.free(truth, lines > 0 ? FreeLens.Terms.NONE : FreeLens.Terms.ALL).stream()
                .map(lens -> lines > 0 ? lens : lens.withCentre())
                .toList(),
            Set.of(0),
            priors);
    return Map.entry(
        Bundle.triangulate(Bundles.shaken(truth, 1e-3, 1), Bundles.tracks(scene)), objective);
  }

  @Test
  void theCostVanishesAtTheTruth() {
    Bundle truth = Bundles.truth(exact(Layout.SPHERE.poses(5, 1)).lines(10).generate(1));
    assertThat(adjuster().probe(truth, Objective.ofPoses(truth.cameras(), 1)).cost())
        .isBetween(0.0, 1e-3);
  }

  /** A short step gains what the derivatives predict only if every one of them is right. */
  @ParameterizedTest
  @ValueSource(ints = {0, 12})
  void aShortStepGainsWhatTheDerivativesPredict(int lines) {
    var problem = everything(lines);
    try (BundleWorkspace workspace = adjuster().open(problem.getKey(), problem.getValue())) {
      double cost = workspace.linearize();
      LevenbergMarquardt.Trial trial = workspace.tryStep(1e4);
      assertThat((cost - trial.cost()) / trial.predictedGain()).isCloseTo(1, within(1e-3));
      assertThat(trial.cameraGain()).isBetween(0.0, trial.predictedGain());
      assertThat(workspace.refit(trial)).isLessThan(trial.cost());
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 12})
  void aStepIsThatOfTheDefinition(int lines) {
    var problem = everything(lines);
    try (BundleWorkspace own = adjuster().open(problem.getKey(), problem.getValue());
        BundleWorkspace defined =
            BundleAdjuster.reference().open(problem.getKey(), problem.getValue())) {
      assertThat(own.linearize()).isCloseTo(defined.linearize(), withinPercentage(1e-4));
      for (double damping : new double[] {1e-2, 1e-6}) {
        LevenbergMarquardt.Trial expected = defined.tryStep(damping);
        LevenbergMarquardt.Trial trial = own.tryStep(damping);
        assertThat(trial.cost()).isCloseTo(expected.cost(), withinPercentage(1e-2));
        assertThat(trial.predictedGain())
            .isCloseTo(expected.predictedGain(), withinPercentage(1e-2));
      }
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"SIMPLE_RADIAL", "OPENCV", "OPENCV_FISHEYE", "FOV", "DIVISION"})
  void aLensFarFromItsStartIsFound(CameraModel model) {
    double[] parameters = TestLenses.parameters(model);
    Generated<Input.Matches> scene =
        exact(Layout.PLAZA.poses(6, 1)).points(150).lens(model, parameters).generate(2);
    CameraSet truth = Bundles.cameras(scene);
    double[] off = parameters.clone();
    off[model.focalCount() + 2] *= 0.6;
    CameraSet start =
        Bundles.shaken(truth, 2e-3, 1)
            .withLenses(
                List.of(Lenses.withFocalScaled(truth.lens(0).withParameters(off), 1.1)),
                truth.lensOf());
    BundleAdjuster.Result result =
        adjuster()
            .adjust(
                Bundle.triangulate(start, Bundles.tracks(scene)),
                new Objective(
                    20, 1e-3, Bundles.free(start, FreeLens.Terms.ALL), Set.of(), Map.of()),
                50,
                1e-6);
    assertThat(result.summary().converged()).isTrue();
    assertThat(result.bundle().cameras().lens(0).parameters()[0])
        .isCloseTo(parameters[0], within(0.1));
    assertThat(Scenes.error(result.bundle().cameras().poses(), truth.poses())).isLessThan(2e-3);
  }

  @Test
  void linesAloneBringTheCamerasBack() {
    Generated<Input.Matches> scene =
        exact(Layout.SPHERE.poses(5, 1)).points(0).lines(40).generate(1);
    CameraSet start = Bundles.shaken(Bundles.cameras(scene), 2e-3, 1);
    Bundle adjusted =
        adjuster()
            .adjust(
                Bundle.triangulate(start, Bundles.tracks(scene)),
                Objective.ofPoses(start, 5),
                50,
                1e-9)
            .bundle();
    assertThat(Scenes.error(adjusted.cameras().poses(), Bundles.cameras(scene).poses()))
        .isLessThan(1e-3);
  }

  @Test
  void priorsGiveTheFrameAndSoTheSensorItsMetres() {
    var problem = everything(12);
    CameraSet adjusted =
        adjuster().adjust(problem.getKey(), problem.getValue(), 50, 1e-8).bundle().cameras();
    assertThat(adjusted.sensors().get(0).centre().distance(SENSOR.centre())).isLessThan(0.1);
    assertThat(adjusted.pose(2).centre().distance(rigPoses().get(2).centre())).isLessThan(0.2);
  }
}
