package dev.trisync.internal.sfm.pipeline;

import static dev.trisync.testing.ColmapDatabases.doubles;
import static dev.trisync.testing.ColmapDatabases.edit;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.TrisyncException;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.route.Piece;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PositionPrior;
import dev.trisync.internal.sfm.scene.Priors;
import dev.trisync.internal.sfm.scene.SolvedScene;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.internal.synthetic.SurveyRecipe;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.testing.ColmapDatabases;
import dev.trisync.testing.TestJobs;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class PriorFieldCasesTest extends FieldCase {
  private static final double LATITUDE = 45;

  /** The metres in a degree at that latitude, to the north and to the east. */
  private static final double NORTH = 111_131.8;

  private static final double EAST = 78_846.8;

  private final Generated<Input.Matches> scene = plaza(10).generate(1);
  private final List<Vec3> truth = Poses.centres(scene.poses().values());

  private Path withPriors(ColmapDatabases.Schema schema, int system, IntFunction<Vec3> position) {
    Path file = ColmapDatabases.write(newFile(), scene.input(), schema, ColmapDatabases.Unset.NULL);
    byte[] covariance = doubles(Mat3.IDENTITY.times(0.01).toArray());
    for (int image = 1; image <= truth.size(); image++) {
      Vec3 at = position.apply(image - 1);
      switch (schema) {
        case V3_6, V3_8 ->
            edit(
                file,
                "UPDATE images SET prior_tx = ?, prior_ty = ?, prior_tz = ? WHERE image_id = ?",
                at.x(),
                at.y(),
                at.z(),
                image);
        case V3_9, V3_12 ->
            edit(
                file,
                "INSERT INTO pose_priors VALUES (?, ?, ?, NULL)",
                image,
                doubles(at.toArray()),
                system);
        case V4 ->
            edit(
                file,
                "INSERT INTO pose_priors VALUES (?, ?, 1, 0, NULL, ?, ?, ?)",
                50 - image,
                image,
                doubles(at.toArray()),
                system,
                covariance);
      }
    }
    return file;
  }

  private SolvedScene solveWithPriors(Path file) {
    return solve(file, MapperOptions.defaults().withPriors(true), TestJobs.cpu());
  }

  private void assertAt(SolvedScene result, Vec3 origin) {
    assertThat(result.models().get(0).poses())
        .hasSameSizeAs(truth)
        .allSatisfy(
            (image, pose) ->
                assertThat(pose.centre().plus(origin).distance(truth.get(image))).isLessThan(0.1));
  }

  @ParameterizedTest
  @EnumSource(names = {"V3_8", "V3_9", "V4"})
  void wgs84BecomesEastNorthAndUpFromAmidTheScene(ColmapDatabases.Schema schema) {
    assertAmid(solveWithPriors(withPriors(schema, 0, this::geodetic)), Poses.middle(truth));
  }

  private Vec3 geodetic(int image) {
    Vec3 local = truth.get(image);
    return new Vec3(LATITUDE + local.y() / NORTH, 7 + local.x() / EAST, 20 + local.z());
  }

  private void assertAmid(SolvedScene result, Vec3 middle) {
    assertAt(result, middle);
    assertThat(result.placement().findings()).isEmpty();
    assertThat(result.models().get(0).origin().get(0))
        .isCloseTo(LATITUDE + middle.y() / NORTH, within(1e-7));
    assertThat(output().resolve("sparse/0/origin_wgs84.txt"))
        .content()
        .contains(result.models().get(0).origin().get(1).toString());
  }

  @Test
  void aPhotoWithNoFixChangesNothing() {
    assertAmid(
        solveWithPriors(
            withPriors(
                ColmapDatabases.Schema.V4, 0, image -> image == 0 ? Vec3.ZERO : geodetic(image))),
        Poses.middle(truth.subList(1, 10)));
  }

  private void assertDoubted(SolvedScene result, String cause) {
    assertThat(result.placement().findings())
        .anyMatch(
            finding ->
                finding.code().equals("priors")
                    && finding.doubts()
                    && finding.message().contains(cause));
  }

  @Test
  void fixesAtOneSpotGiveNoScale() {
    Random random = new Random(1);
    assertDoubted(
        solveWithPriors(
            withPriors(
                ColmapDatabases.Schema.V4,
                1,
                image -> Vec3.of(random.doubles(3, 500, 500.3).toArray(), 0))),
        "no scale");
    assertAllPlaced(scene);
  }

  @Test
  void degreesThatDoNotSaySoAreRefused() {
    failure(
            TrisyncException.Kind.BAD_INPUT,
            () -> solveWithPriors(withPriors(ColmapDatabases.Schema.V4, -1, this::geodetic)))
        .contains("degrees");
  }

  @Test
  void aLongitudeThatLostItsSignIsDoubted() {
    assertDoubted(
        solveWithPriors(
            withPriors(
                ColmapDatabases.Schema.V4,
                0,
                image -> new Vec3(geodetic(image).x(), -geodetic(image).y(), geodetic(image).z()))),
        "mirrored");
  }

  private SolvedScene solveWith(
      Generated<Input.Matches> other, UnaryOperator<Vec3> fix, Function<Pose, Vec3> gravity) {
    Map<Long, PositionPrior> positions = new HashMap<>();
    Map<Long, Vec3> downs = new HashMap<>();
    for (Image image : other.input().images()) {
      Pose pose = other.poses().get(image.name());
      positions.put(
          image.id(), PositionPrior.of(fix.apply(pose.centre()), PositionPrior.USUAL_DEVIATIONS));
      downs.put(image.id(), gravity.apply(pose));
    }
    return Pipeline.solve(
        other.input().with(Priors.of(positions, downs, false)),
        MapperOptions.defaults().withPriors(true),
        TestJobs.cpu(),
        Piece::solveHere);
  }

  @Test
  void northBeforeEastPutsTheGroundAboveADrone() {
    // The survey's own z points down.
    Generated<Input.Matches> survey = new SurveyRecipe(24, 0.5).generate(1);
    assertThat(
            solveWith(survey, at -> new Vec3(at.y(), at.x(), -at.z()), pose -> new Vec3(0, 1, 0))
                .placement()
                .findings())
        .isEmpty();
    assertDoubted(
        solveWith(survey, at -> new Vec3(at.x(), at.y(), -at.z()), pose -> new Vec3(0, 1, 0)),
        "ground above");
  }

  @ParameterizedTest
  @CsvSource({"false,0,3", "true,0.3,1"})
  void fixesAlongALineAreUprightAsTheCamerasWereHeldOrByGravity(
      boolean measured, double roll, double mostDegrees) {
    Mat3 axes = Rotations.exp(new Vec3(0, 0, roll)).times(new Mat3(0, -1, 0, 0, 0, -1, 1, 0, 0));
    List<Pose> drive =
        IntStream.range(0, 12)
            .mapToObj(at -> new Pose(axes, new Vec3(4 * at - 90, 0, 0).plus(Layout.BUILDING)))
            .toList();
    Random random = new Random(2);
    SolvedScene result =
        solveWith(
            new MatchRecipe(drive).verified(true).generate(1),
            at -> at.plus(Vec3.of(random.doubles(3, -0.3, 0.3).toArray(), 0)),
            pose -> measured ? pose.rotation().column(2).times(-1) : new Vec3(0, 1, 0));
    assertThat(result.models().get(0).poses().values())
        .hasSize(12)
        .allSatisfy(
            pose ->
                assertThat(Math.toDegrees(pose.rotation().column(2).angle(axes.column(2))))
                    .isLessThan(mostDegrees));
  }

  @Test
  void strayPriorsAreOutvotedAndNamedFarFromTheOrigin() {
    Vec3 far = new Vec3(5e5, 5e6, 300);
    SolvedScene result =
        solveWithPriors(
            withPriors(
                ColmapDatabases.Schema.V4,
                1,
                image -> truth.get(image).plus(far).plus(new Vec3(image % 4 == 1 ? 50 : 0, 0, 0))));
    assertAt(result, far.times(-1));
    assertThat(result.placement().findings())
        .singleElement()
        .satisfies(
            finding -> {
              assertThat(finding.cameras()).containsExactlyInAnyOrder(1, 5, 9);
              assertThat(finding.doubts()).isFalse();
            });
  }

  @Test
  void priorsOfAnotherSceneAreDoubted() {
    SolvedScene result =
        solveWithPriors(
            withPriors(ColmapDatabases.Schema.V4, 1, image -> truth.get(image * 3 % 10)));
    assertThat(result.placement().findings())
        .anyMatch(finding -> finding.code().equals("priors") && finding.doubts());
  }

  @Test
  void aDamagedPriorFailsOnlyTheSolveThatAsksForIt() {
    Path file = withPriors(ColmapDatabases.Schema.V4, 1, truth::get);
    edit(
        file,
        "UPDATE pose_priors SET position_covariance = ? WHERE corr_data_id = 4",
        (Object) doubles(Mat3.IDENTITY.times(-1).toArray()));
    failure(TrisyncException.Kind.BAD_INPUT, () -> solveWithPriors(file))
        .contains(file.toString(), "image 4", "positive definite");
    solve(file);
    assertAllPlaced(scene);
  }

  @Test
  void askingForPriorsThatAreNotThereIsAnError() {
    failure(TrisyncException.Kind.BAD_INPUT, () -> solveWithPriors(database(scene.input())))
        .contains("has none");
  }
}
