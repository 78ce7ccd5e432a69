package dev.trisync.internal.sfm.pipeline;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trisync.BackendChoice;
import dev.trisync.Engine;
import dev.trisync.EngineOptions;
import dev.trisync.Verdict;
import dev.trisync.internal.Failures;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.lens.Lenses;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.SurveyRecipe;
import dev.trisync.sfm.Lens;
import dev.trisync.sfm.Mapper;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.sfm.Reconstruction;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class LargeSceneTest {
  private static final Generated<Input.Matches> SURVEY = new SurveyRecipe(800, 0.5).generate(1);

  @Test
  void aSurveyUnderARoughLensComesOutFlat() {
    try (Engine engine = Engine.open(EngineOptions.defaults().withBackend(BackendChoice.CPU))) {
      Reconstruction result =
          Mapper.on(engine).reconstruct(SURVEY.input(), MapperOptions.defaults());

      List<Pose> found =
          result.solution().cameras().stream()
              .map(camera -> Pose.nearest(camera.matrix()))
              .toList();
      List<Pose> truth = result.names().stream().map(SURVEY.poses()::get).toList();
      assertThat(result.verdict()).isEqualTo(Verdict.SOUND);
      assertThat(Quantiles.of(Poses.displacements(truth, found), 1)).isBetween(0.0, 0.003);
    }
  }

  @Test
  void thePilotTakesALensThatItsPatchChanges() {
    Input.Matches scene = SURVEY.input();
    Lens changed = Lenses.withFocalScaled(scene.lensOf(0), 0.98);
    Input.Matches piloted =
        LensPilot.applied(
            scene,
            ViewGraph.of(scene),
            patch -> {
              assertThat(ViewGraph.of(patch).components()).hasSize(1);
              return Optional.of(
                  CameraSet.of(
                      patch.images(),
                      Collections.nCopies(patch.images().size(), Pose.IDENTITY),
                      List.of(changed)));
            });

    assertThat(piloted.lenses()).containsExactly(changed.withSource(Lens.Source.GUESS));
    assertThat(
            LensPilot.applied(
                    scene,
                    ViewGraph.of(scene),
                    patch -> {
                      throw Failures.noSolution("no triplet");
                    })
                .lenses())
        .isEqualTo(scene.lenses());
  }

  @Test
  void tooLittleMemoryIsRefusedBeforeAnyStage() {
    List<String> stages = new ArrayList<>();
    try (Engine engine =
        Engine.open(
            EngineOptions.defaults().withBackend(BackendChoice.CPU).withMemoryBytes(20_000_000))) {
      assertThatThrownBy(
              Mapper.on(engine)
                      .submit(
                          SURVEY.input(),
                          MapperOptions.defaults(),
                          (stage, done, total) -> stages.add(stage))
                  ::join)
          .hasMessageContainingAll("the scene needs", "it may take up to", "-Xmx");
    }
    assertThat(stages).isEmpty();
  }
}
