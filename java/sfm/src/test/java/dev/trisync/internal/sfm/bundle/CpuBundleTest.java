package dev.trisync.internal.sfm.bundle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.internal.Workers;
import dev.trisync.internal.sfm.lens.FreeLens;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.testing.Bundles;
import dev.trisync.testing.TestJobs;
import org.junit.jupiter.api.Test;

class CpuBundleTest extends BundleContract {
  @Override
  protected BundleAdjuster adjuster() {
    return BundleAdjuster.on(TestJobs.cpu());
  }

  @Test
  void oneThreadGivesTheSameBits() {
    Generated<Input.Matches> scene = new MatchRecipe(Layout.RING, 60).points(200).generate(1);
    Bundle start =
        Bundle.triangulate(Bundles.shaken(Bundles.cameras(scene), 1e-3, 1), Bundles.tracks(scene));
    Objective objective =
        Objective.ofPoses(start.cameras(), 2)
            .withLenses(Bundles.free(start.cameras(), FreeLens.Terms.ALL));
    BundleAdjuster.Result alone = BundleAdjuster.cpu(Workers.SERIAL).adjust(start, objective, 3, 0);
    assertThat(alone.summary().cost()).isLessThan(alone.summary().startCost() / 2);
    assertThat(adjuster().adjust(start, objective, 3, 0).bundle().landmarks())
        .isEqualTo(alone.bundle().landmarks());
  }
}
