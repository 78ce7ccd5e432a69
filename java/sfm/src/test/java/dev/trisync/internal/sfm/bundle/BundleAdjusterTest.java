package dev.trisync.internal.sfm.bundle;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.internal.Workers;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.lens.Projected;
import dev.trisync.internal.sfm.lens.Projector;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.sfm.CameraModel;
import dev.trisync.testing.Scenes;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BundleAdjusterTest {
  private final SplittableRandom random = new SplittableRandom(1);
  private final Optics lens =
      new Optics(CameraModel.RADIAL, new double[] {1000, 800, 600, -0.1, 0.02}, true);
  private final Rig truth = new Rig(Layout.SPHERE.poses(5, 1), List.of(lens), new int[5]);

  private Track track(boolean line) {
    Vec3 middle = Layout.BUILDING.plus(RandomProblem.gaussian(random, 5));
    Vec3 direction = RandomProblem.gaussian(random, line ? 2 : 0);
    int ends = line ? 2 : 1;
    float[] pixels = new float[10 * ends];
    Projected pixel = new Projected();
    for (int at = 0; at < 5 * ends; at++) {
      Vec3 seen =
          truth
              .poses()
              .get(at / ends)
              .toCamera(middle.plus(direction.times((at % 2 - 0.5) * random.nextDouble(2, 3))));
      new Projector(lens.model(), lens.parameters())
          .project(seen.x(), seen.y(), seen.z(), pixel, false);
      pixels[2 * at] = (float) pixel.x;
      pixels[2 * at + 1] = (float) pixel.y;
    }
    return new Track(IntStream.range(0, 5).toArray(), new int[5], pixels);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void residualsVanishAtTheTruthAndDerivativesMatchDifferences(boolean line) {
    Track track = track(line);
    Landmark landmark = truth.triangulate(track);
    assertThat(truth.errors(landmark, track)).containsExactly(new double[5], within(1e-2));
    assertThat(truth.inFront(landmark, track)).isTrue();

    Sighting at = new Sighting();
    truth.observe(landmark, track, 3, at, true);
    int count = 6 + landmark.freedom() + (line ? 0 : lens.freedom());
    for (int unknown = 0; unknown < count; unknown++) {
      double[] step = new double[16];
      step[unknown] = 1e-7;
      Sighting moved = new Sighting();
      Pose pose = truth.poses().get(3).moved(Vec3.of(step, 0), Vec3.of(step, 3));
      landmark
          .moved(Arrays.copyOfRange(step, 6, 10))
          .observe(
              pose,
              lens.moved(step, 6 + landmark.freedom()),
              track.pixels(),
              3 * track.width(),
              moved,
              false);
      for (int row = 0; row < 2; row++) {
        int own = unknown - 6;
        double slope =
            own < 0
                ? at.byPose[6 * row + unknown]
                : own < landmark.freedom()
                    ? at.byLandmark[4 * row + own]
                    : at.byLens[6 * row + own - landmark.freedom()];
        assertThat(slope)
            .isCloseTo(
                (moved.residuals[row] - at.residuals[row]) / 1e-7,
                within(1e-3 + 1e-4 * Math.abs(slope)));
      }
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void convergesFromNearbyWithLinesOrWithPointsAndAFreeLens(boolean lines) {
    List<Track> tracks = Stream.generate(() -> track(lines)).limit(lines ? 40 : 1000).toList();
    Optics guess =
        lines
            ? new Optics(lens.model(), lens.parameters(), false)
            : lens.moved(new double[] {0.02, 0.03, 0}, 0);
    Rig start =
        new Rig(
            Poses.moved(truth.poses(), random.doubles(30, -0.002, 0.002).toArray()),
            List.of(guess),
            new int[5]);
    Rig adjusted =
        new BundleAdjuster(Bundle.triangulate(start, tracks, 10), 5, Workers.SERIAL)
            .adjust(50, 1e-9)
            .rig();
    assertThat(Scenes.error(adjusted.poses(), truth.poses())).isLessThan(0.01);
    assertThat(adjusted.lens(0).focal()).isCloseTo(1000, within(2.0));
    assertThat(adjusted.lens(0).parameters()[3]).isCloseTo(-0.1, within(0.01));
  }
}
