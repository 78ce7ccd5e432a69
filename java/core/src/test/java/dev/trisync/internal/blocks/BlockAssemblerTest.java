package dev.trisync.internal.blocks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.Blocks;
import dev.trisync.Precision;
import dev.trisync.internal.Workers;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Trifocal;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;

class BlockAssemblerTest {
  @Property(tries = 40, seed = "1")
  void holdsEachBlockOnceWhateverItsOrderScaleOrRepeats(
      @ForAll long seed,
      @ForAll @IntRange(min = 3, max = 40) int n,
      @ForAll @IntRange(max = 400) int count) {
    SplittableRandom random = new SplittableRandom(seed);
    List<Pose> poses = RandomProblem.of(n, 0, 0, 0, Precision.F64, seed).poses();
    Blocks.Builder builder = Blocks.builder(n);
    Set<List<Integer>> expected = new HashSet<>();
    for (int block = 0; block < count; block++) {
      int i = random.nextInt(n);
      int j = random.nextInt(n);
      int k = random.nextInt(n);
      double scale = random.nextInt(10) == 0 ? 0 : Math.pow(10, random.nextInt(-250, 250));
      builder.add(
          i,
          j,
          k,
          Arrays.stream(Trifocal.block(poses.get(i), poses.get(j), poses.get(k)))
              .map(entry -> scale * entry)
              .toArray());
      if (scale > 0 && (i != j || j != k)) {
        expected.add(List.of(i, Math.min(j, k), Math.max(j, k)));
      }
    }
    BlockTensor tensor = (BlockTensor) builder.build();
    assertThat(tensor.blockCount()).isEqualTo(expected.size());
    assertThat(tensor.tripletCount(Workers.SERIAL))
        .isEqualTo(
            expected.stream()
                .map(HashSet::new)
                .filter(cameras -> cameras.size() == 3)
                .distinct()
                .count());
    for (List<Integer> name : expected) {
      double[] truth =
          Trifocal.block(poses.get(name.get(0)), poses.get(name.get(1)), poses.get(name.get(2)));
      assertThat(
              Trifocal.dot(tensor.block(new int[] {name.get(0), name.get(1), name.get(2)}), truth))
          .isCloseTo(Math.sqrt(Trifocal.dot(truth, truth)), within(1e-9));
    }
  }
}
