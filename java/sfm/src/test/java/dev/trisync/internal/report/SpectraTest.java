package dev.trisync.internal.report;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.Precision;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.format.InputWriters;
import dev.trisync.internal.format.Inputs;
import dev.trisync.internal.format.file.BlockList;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.synthetic.BlockRecipe;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.testing.TestJobs;
import java.nio.file.Path;
import java.util.SortedMap;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SpectraTest {
  private static final int CAMERAS = 30;

  @TempDir Path folder;

  @Test
  void exactBlocksOfAnyScaleAndSignHaveRanksSixAndFour() {
    Spectra spectra = spectra(new BlockRecipe(CAMERAS).noise(0).flipped(0.3).observed(0.5));

    assertThat(spectra.observed()).isBetween(0.3, 0.6);
    assertThat(spectra.lineMode().get(5)).isBetween(1e-3, 1.0);
    assertThat(spectra.lineMode().get(6)).isBetween(0.0, 1e-7);
    assertThat(spectra.cameraMode().get(3)).isBetween(1e-3, 1.0);
    assertThat(spectra.cameraMode().get(4)).isBetween(0.0, 1e-7);
  }

  @Test
  void theFloorIsTheMeasurementsNoise() {
    double quiet = spectra(new BlockRecipe(CAMERAS).noise(0.1)).cameraMode().get(4);
    double loud = spectra(new BlockRecipe(CAMERAS).noise(1)).cameraMode().get(4);
    assertThat(loud / quiet).isCloseTo(10, within(1.0));
  }

  @Test
  void coverageCountsTheThirdCamerasOfEachPair() {
    assertThat(Coverage.of(read(new BlockRecipe(4).observed(1).generate(1))))
        .containsExactly(0, 2, 2, 2, 2, 0, 2, 2, 2, 2, 0, 2, 2, 2, 2, 0);
  }

  private Spectra spectra(BlockRecipe recipe) {
    Generated<BlockList> scene = recipe.generate(1);
    SortedMap<Integer, double[]> cameras = new TreeMap<>();
    scene.matrices().forEach((name, matrix) -> cameras.put(Integer.valueOf(name), matrix));
    return Spectra.of(read(scene), cameras);
  }

  private BlockTensor read(Generated<BlockList> scene) {
    Path file = folder.resolve("blocks.npz");
    InputWriters.writeNpz(file, scene.input(), Precision.F64);
    return ((Input.TrifocalBlocks) Inputs.read(file, Precision.F64, TestJobs.cpu())).tensor();
  }
}
