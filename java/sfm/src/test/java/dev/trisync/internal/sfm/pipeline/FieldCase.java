package dev.trisync.internal.sfm.pipeline;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.trisync.Precision;
import dev.trisync.TrisyncException;
import dev.trisync.internal.evaluate.Scores;
import dev.trisync.internal.format.Inputs;
import dev.trisync.internal.format.result.ResultFolder;
import dev.trisync.internal.format.result.Summary;
import dev.trisync.internal.format.text.PoseFiles;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.route.Piece;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.SolvedScene;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.testing.ColmapDatabases;
import dev.trisync.testing.TestJobs;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.assertj.core.api.AbstractStringAssert;
import org.junit.jupiter.api.io.TempDir;

/** Takes scenes the whole way: from a database, through the solver, to a result folder. */
abstract class FieldCase {
  /** Half a pixel of noise at 40 m moves a well-placed camera by a few centimetres. */
  static final double CLOSE = 0.15;

  @TempDir Path folder;

  private int databases;

  static MatchRecipe plaza(int cameras) {
    return new MatchRecipe(Layout.PLAZA, cameras).points(200).verified(true);
  }

  Path database(Input.Matches scene) {
    return ColmapDatabases.write(newFile(), scene);
  }

  Path newFile() {
    return folder.resolve("scene " + databases++ + ".db");
  }

  SolvedScene solve(Generated<Input.Matches> scene) {
    return solve(database(scene.input()));
  }

  SolvedScene solve(Path input) {
    return solve(input, MapperOptions.defaults(), TestJobs.cpu());
  }

  SolvedScene solve(Path input, MapperOptions options, Job job) {
    SolvedScene result =
        Pipeline.solve(Inputs.read(input, Precision.F32, job), options, job, Piece::solveHere);
    ResultFolder.write(
        output(),
        result,
        new Summary(job.backendName(), job.seconds(), Map.of()),
        Map.of(),
        job.workers(),
        () -> {});

    List<Integer> listed = new ArrayList<>(result.placement().dropped().keySet());
    result.placement().components().forEach(component -> listed.addAll(component.poses().keySet()));
    assertThat(listed)
        .as("placed or dropped")
        .hasSameSizeAs(result.names())
        .doesNotHaveDuplicates();
    assertThat(result.placement().dropped().values())
        .noneMatch(reason -> reason.message().isBlank());
    return result;
  }

  Path output() {
    return folder.resolve("result");
  }

  /** Asserts that a file of the last result has this many cameras, each near its true pose. */
  void assertPlaced(String file, int count, Map<String, Pose> truth) {
    Scores scores = Scores.afterSimilarity(PoseFiles.read(output().resolve(file)), truth);
    assertThat(scores.placed()).as("placed").isEqualTo(count);
    assertThat(scores.location().max()).as("metres").isLessThan(CLOSE);
    assertThat(scores.rotation().max()).as("degrees").isLessThan(0.3);
  }

  void assertAllPlaced(Generated<?> scene) {
    assertPlaced("poses.txt", scene.poses().size(), scene.poses());
  }

  /** Asserts a one-line failure that wrote nothing, and goes on to its message. */
  AbstractStringAssert<?> failure(TrisyncException.Kind kind, Runnable solve) {
    TrisyncException failure = catchThrowableOfType(TrisyncException.class, solve::run);
    assertThat(failure).as("a failure").isNotNull().hasFieldOrPropertyWithValue("kind", kind);
    assertThat(output()).doesNotExist();
    return assertThat(failure.getMessage()).hasLineCount(1);
  }
}
