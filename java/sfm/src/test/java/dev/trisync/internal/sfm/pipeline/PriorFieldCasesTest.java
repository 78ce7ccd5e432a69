package dev.trisync.internal.sfm.pipeline;

import static dev.trisync.testing.ColmapDatabases.doubles;
import static dev.trisync.testing.ColmapDatabases.edit;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.TrisyncException;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.SolvedScene;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.testing.ColmapDatabases;
import dev.trisync.testing.TestJobs;
import java.nio.file.Path;
import java.util.List;
import java.util.function.IntFunction;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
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
  void wgs84BecomesEastNorthAndUpFromTheFirstPrior(ColmapDatabases.Schema schema) {
    SolvedScene result =
        solveWithPriors(
            withPriors(
                schema,
                0,
                image -> {
                  Vec3 local = truth.get(image).minus(truth.get(0));
                  return new Vec3(
                      LATITUDE + local.y() / NORTH, 7 + local.x() / EAST, 20 + local.z());
                }));
    assertAt(result, truth.get(0));
    assertThat(result.models().get(0).origin()).containsExactly(LATITUDE, 7.0, 20.0);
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
