package dev.trisync.internal.sfm.pipeline;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.TrisyncException;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.route.Piece;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.SparseModel;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.testing.TestJobs;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class FramesTest extends FieldCase {
  private final Generated<Input.Matches> scene = plaza(11).generate(1);

  private SparseModel model(Input.Matches input, MapperOptions options) {
    return Pipeline.solve(input, options, TestJobs.cpu(), Piece::solveHere).models().get(0);
  }

  @Test
  void anUprightModelHasColmapsExtentAndZUp() {
    // The plaza's own cameras roll by six degrees, which eleven of them do not average out.
    Generated<Input.Matches> level =
        new MatchRecipe(Layout.PLAZA.poses(11, 1).stream().map(FramesTest::levelled).toList())
            .points(200)
            .verified(true)
            .generate(1);
    SparseModel model =
        model(level.input(), MapperOptions.defaults().withFrame(MapperOptions.Frame.UPRIGHT));
    double[] sides =
        IntStream.range(0, 3)
            .mapToObj(
                axis ->
                    model.poses().values().stream()
                        .mapToDouble(pose -> pose.centre().get(axis))
                        .sorted()
                        .toArray())
            .mapToDouble(sorted -> sorted[9] - sorted[1])
            .toArray();
    assertThat(Vec3.of(sides, 0).norm()).isCloseTo(10, within(1e-9));
    // The plaza's y points down.
    assertThat(
            Math.toDegrees(
                model
                    .view(0)
                    .pose()
                    .rotation()
                    .column(2)
                    .angle(level.poses().get("0000.jpg").rotation().column(1).times(-1))))
        .isLessThan(1);
  }

  private static Pose levelled(Pose pose) {
    Vec3 forward = pose.rotation().row(2);
    Vec3 right = new Vec3(0, 1, 0).cross(forward).unit();
    return new Pose(Mat3.ofRows(right, forward.cross(right), forward), pose.centre());
  }

  @Test
  void everyPointPassesTheFiltersThatWereAskedFor() {
    SparseModel usual = model(scene.input(), MapperOptions.defaults());
    SparseModel strict =
        model(
            scene.input(),
            MapperOptions.defaults().withMaxReprojectionError(0.4).withMinTriangulationAngle(40));
    assertThat(strict.points().count()).isBetween(1, usual.points().count() - 10);
    for (int point = 0; point < strict.points().count(); point++) {
      Vec3 position = strict.points().position(point);
      int[] track = strict.points().track(point);
      List<Vec3> rays =
          IntStream.range(0, track.length / 2)
              .mapToObj(at -> position.minus(strict.view(track[2 * at]).pose().centre()))
              .toList();
      assertThat(rays).anyMatch(a -> rays.stream().anyMatch(b -> Math.toDegrees(a.angle(b)) >= 40));
      assertThat(strict.points().errors()[point]).isLessThan(0.4);
    }
  }

  @Test
  void twoImagesMakeAModelIfTheyHaveABaseline() {
    SparseModel model = model(scene.input().only(new int[] {0, 1}), MapperOptions.defaults());
    Pose found = model.view(1).pose().relativeTo(model.view(0).pose());
    Pose truth = scene.poses().get("0001.jpg").relativeTo(scene.poses().get("0000.jpg"));
    assertThat(
            found.centre().angle(truth.centre())
                + Rotations.angle(found.rotation(), truth.rotation()))
        .isLessThan(0.02);
    assertThat(model.points().count()).isGreaterThan(100);
    Input.Matches tripod =
        new MatchRecipe(Layout.TRIPOD, 3).verified(true).generate(1).input().only(new int[] {0, 1});
    failure(TrisyncException.Kind.NO_SOLUTION, () -> model(tripod, MapperOptions.defaults()))
        .contains("no baseline");
  }
}
