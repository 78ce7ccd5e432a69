package dev.trisync.internal.sfm.pipeline;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.internal.Failures;
import dev.trisync.internal.sfm.lens.Lenses;
import dev.trisync.internal.sfm.scene.SolvedScene;
import dev.trisync.internal.verdict.Finding;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class SecondPassTest extends FieldCase {
  private static final Lens TRUE_LENS =
      Lens.of(CameraModel.PINHOLE, 1600, 1200, 1200, 1200, 800, 600);
  private static final List<Lens> TOO_LONG = List.of(Lenses.withFocalScaled(TRUE_LENS, 1.2));

  private static SolvedScene contradicted(SolvedScene scene) {
    return scene.with(
        scene.placement().doubted(Finding.Kind.CONTRADICTED.doubt(List.of(), "Bent")));
  }

  private static SolvedScene never(List<Lens> lenses) {
    throw new AssertionError("solved again");
  }

  @Test
  void aContradictedResultIsMadeAgainFromItsAdjustedLenses() {
    SolvedScene right = solve(plaza(5).generate(1));
    List<Lens> asked = new ArrayList<>();
    SolvedScene result =
        SecondPass.after(
            contradicted(right),
            TOO_LONG,
            lenses -> {
              asked.addAll(lenses);
              return right;
            });
    assertThat(result).isSameAs(right);
    assertThat(asked)
        .singleElement()
        .extracting(Lens::parameters)
        .isEqualTo(TRUE_LENS.parameters());
  }

  @Test
  void thereIsNoSecondPassWithoutBothAContradictionAndAnotherLens() {
    SolvedScene right = solve(plaza(5).generate(1));
    SolvedScene bent = contradicted(right);
    assertThat(SecondPass.after(right, TOO_LONG, SecondPassTest::never)).isSameAs(right);
    assertThat(SecondPass.after(bent, List.of(TRUE_LENS), SecondPassTest::never)).isSameAs(bent);
  }

  @Test
  void aSecondPassThatDoesNoBetterIsDropped() {
    SolvedScene right = solve(plaza(5).generate(1));
    SolvedScene smaller = solve(plaza(4).generate(1));
    SolvedScene bent = contradicted(right);
    assertThat(SecondPass.after(bent, TOO_LONG, lenses -> contradicted(right))).isSameAs(bent);
    assertThat(SecondPass.after(bent, TOO_LONG, lenses -> smaller)).isSameAs(bent);
    assertThat(
            SecondPass.after(
                bent,
                TOO_LONG,
                lenses -> {
                  throw Failures.noSolution("none");
                }))
        .isSameAs(bent);
  }
}
