package dev.trisync.internal.format.text;

import static dev.trisync.testing.TestFiles.refusal;
import static dev.trisync.testing.TestFiles.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.internal.evaluate.Errors;
import dev.trisync.internal.format.InputWriters;
import dev.trisync.internal.format.file.Content;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.PairRecipe;
import dev.trisync.sfm.Lens;
import dev.trisync.testing.SharedData;
import dev.trisync.testing.TestFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.DoubleStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Relative poses, in a plain file and as a 1DSfM scene. */
public class RelativePosesTest {
  private static final List<Pose> POSES = Layout.PLAZA.poses(4, 1);

  @TempDir Path folder;

  private static Input.RelativePoses read(Path path) {
    return (Input.RelativePoses) TestFiles.read(path);
  }

  private static void assertSame(Pose actual, Pose expected) {
    assertThat(actual.matrix()).containsExactly(expected.matrix(), within(1e-12));
  }

  /** A scene whose images 0, 2 and 3 are to be solved. */
  public static void writeOneDsfm(Path folder) throws IOException {
    text(folder, "list.txt", "im/a.jpg 0 900\nim/skipped.jpg\nim/c d.jpg 0 700.5\nim/e.jpg\n");
    text(folder, "cc.txt", "0\n3\n2\n");
    text(folder, "EGs.txt", geometry(0, 1) + geometry(0, 2) + geometry(3, 2));
    text(
        folder,
        "coords.txt",
        """
        #index = 0, name = im/a.jpg, keys = 2, px = 400.0, py = 300.0, focal = 950.0
        0 1 1 0 0 9 9 9
        1 11 21 0 0 9 9 9
        #index = 1, name = im/skipped.jpg, keys = 1, px = 400.0, py = 300.0, focal = 950.0
        0 5 5 0 0 9 9 9
        #index = 2, name = im/c d.jpg, keys = 2, px = 400.0, py = 300.0
        0 2 3 0 0 9 9 9
        1 4 5 0 0 9 9 9
        #index = 3, name = im/e.jpg, keys = 1, px = 300.0, py = 500.0
        0 6 7 0 0 9 9 9
        """);
    text(folder, "tracks.txt", "2\n3 0 1 1 0 2 0\n3 3 0 2 1 0 0\n");
  }

  private static String geometry(int i, int j) {
    Mat3 bundler = new Mat3(1, 0, 0, 0, -1, 0, 0, 0, -1);
    Mat3 ri = bundler.times(POSES.get(i).rotation());
    Mat3 rj = bundler.times(POSES.get(j).rotation());
    Vec3 tij = ri.times(POSES.get(j).centre().minus(POSES.get(i).centre()));
    return i
        + " "
        + j
        + " "
        + Content.row(ri.times(rj.transpose()).toArray())
        + " "
        + Content.row(tij.toArray())
        + "\n";
  }

  private static Pose unitPose(int a, int b) {
    Pose pose = POSES.get(b).relativeTo(POSES.get(a));
    return pose.scaled(1 / pose.centre().norm());
  }

  @Test
  void rowsMapTheFirstCameraToTheSecond() throws IOException {
    // A quarter turn about z; a repeat; a reversed pair with a tiny baseline; a pure rotation.
    String rows =
        "a b 2 0 0 2 0 0 5\nb a 1 0 0 0 1 0 0\nc a 1 0 0 0 1e-300 0 0\nb c 1 0 0 0 0 0 0\n";
    List<PairPose> pairs = read(text(folder, "any", rows)).pairs();

    assertThat(pairs)
        .extracting(pair -> pair.a() + "-" + pair.b())
        .containsExactly("0-1", "0-2", "1-2");
    assertThat(pairs.get(0).pose().toCamera(new Vec3(1, 0, 0)).toArray())
        .containsExactly(new double[] {0, 1, 1}, within(1e-15));
    assertSame(pairs.get(1).pose(), new Pose(Mat3.IDENTITY, new Vec3(1, 0, 0)));
    assertSame(pairs.get(2).pose(), Pose.IDENTITY);
  }

  @Test
  void whatIsWrittenIsReadBack() {
    List<PairPose> pairs = new PairRecipe(3).observed(1).generate(1).input().pairs();
    List<String> names = List.of("a b.jpg", "#\"c\"", "d,e;f");
    InputWriters.writeRelativePoses(
        folder.resolve("pairs.txt"), new Input.RelativePoses(names, pairs, null));

    assertThat(read(folder).names()).isEqualTo(names);
    for (int at = 0; at < pairs.size(); at++) {
      assertSame(read(folder).pairs().get(at).pose(), pairs.get(at).pose());
    }
  }

  @Test
  void oneDsfmIsTurnedIntoOurAxes() throws IOException {
    writeOneDsfm(folder);
    Input.RelativePoses scene = read(folder);

    assertThat(scene.names()).containsExactly("im/a.jpg", "im/c d.jpg", "im/e.jpg");
    assertThat(scene.pairs())
        .extracting(pair -> pair.a() + "-" + pair.b())
        .containsExactly("0-1", "1-2");
    assertSame(scene.pairs().get(0).pose(), unitPose(0, 2));
    assertSame(scene.pairs().get(1).pose(), unitPose(2, 3));
  }

  @Test
  void tracksBecomeMatches() throws IOException {
    writeOneDsfm(folder);
    Input.Matches matches = read(folder).matches();

    assertThat(matches.images().get(0).keypoints()).containsExactly(0.5f, 0.5f, 10.5f, 20.5f);
    assertThat(matches.pairs())
        .extracting(PairMatches::points)
        .containsExactly(new int[] {1, 0, 0, 1}, new int[] {1, 0});
    assertThat(matches.lenses())
        .extracting(Lens::focalLength)
        .containsExactly(950.0, 700.5, 1200.0);
    assertThat(matches.lenses())
        .extracting(lens -> lens.source() != Lens.Source.GUESS)
        .containsExactly(true, true, false);
  }

  @Test
  void onlyTheGeometriesAreNeeded() throws IOException {
    Input.RelativePoses scene = read(text(folder, "EGs.txt", geometry(1, 3) + geometry(0, 3)));
    assertThat(scene.names()).containsExactly("0", "1", "3");
    assertThat(scene.matches()).isNull();
  }

  @Test
  void aHeaderDoesNotShiftTheList() throws IOException {
    writeOneDsfm(folder);
    List<String> names = read(folder).names();
    text(folder, "list.txt", "name flag focal\n" + Files.readString(folder.resolve("list.txt")));
    assertThat(read(folder).names()).isEqualTo(names);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "cc.txt | 0/4 | cc.txt: line 2: field 1 is 4, expected a whole number from 0 to 3",
        "coords.txt | '# none' | tracks.txt: line 2: image 0 has no keys",
        "EGs.txt | 0 2 1 0 0 0 1 0 0 0 -1 1 0 0 | most rows hold no rotation",
        "tracks.txt | 2/2 0 0 2 0 | announces 2 tracks but holds 1",
        "tracks.txt | 1/3 0 0 2 0 | line 2: a track of length 3 takes 7 numbers",
        "tracks.txt | 1/2 0 0 2 2 | line 2: field 5 is 2, expected a whole number from 0 to 1",
        "coords.txt | '#index = 0, name = a, keys = 2, px = 4, py = 3/0 1 1 0 0 9 9 9' | truncated",
        "coords.txt | '#index = 0, name = a, keys = 999999999, px = 4, py = 3' | line 1: the file is too short"
      })
  void faultsAreNamed(String file, String lines, String cause) throws IOException {
    writeOneDsfm(folder);
    text(folder, file, lines.replace('/', '\n'));
    refusal(folder).contains(file, cause);
  }

  @Test
  void madridAgreesWithItsReference() {
    Input.RelativePoses scene = read(SharedData.require("data/1dsfm-madrid"));
    Map<String, Pose> reference =
        PoseFiles.read(SharedData.require("data/references/1dsfm-madrid.txt"));
    DoubleStream.Builder turns = DoubleStream.builder();
    DoubleStream.Builder directions = DoubleStream.builder();
    for (PairPose pair : scene.pairs()) {
      Pose a = reference.get(scene.names().get(pair.a()));
      Pose b = reference.get(scene.names().get(pair.b()));
      if (a != null && b != null) {
        turns.add(
            Math.toDegrees(Rotations.angle(pair.pose().rotation(), b.relativeTo(a).rotation())));
        directions.add(Math.toDegrees(pair.pose().centre().angle(b.relativeTo(a).centre())));
      }
    }
    assertThat(scene.names()).hasSize(394).containsAll(reference.keySet());
    assertThat(new Errors(turns.build().toArray()).median()).isLessThan(6);
    assertThat(new Errors(directions.build().toArray()).median()).isLessThan(15);
  }
}
