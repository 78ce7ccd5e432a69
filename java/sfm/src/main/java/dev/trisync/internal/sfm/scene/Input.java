package dev.trisync.internal.sfm.scene;

import dev.trisync.internal.Places;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.job.SceneSize;
import dev.trisync.sfm.Lens;
import dev.trisync.sfm.Scene;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** One scene, as it was read. */
public sealed interface Input extends Scene {
  SceneSize size();

  /**
   * Features matched between images.
   *
   * @param lensIds the input's id of each lens, which the model keeps
   */
  record Matches(
      List<Lens> lenses,
      List<Long> lensIds,
      List<Image> images,
      List<PairMatches> pairs,
      Rigs rigs,
      Priors priors)
      implements Input {
    /** With no rig and no prior. */
    public Matches(
        List<Lens> lenses, List<Long> lensIds, List<Image> images, List<PairMatches> pairs) {
      this(lenses, lensIds, images, pairs, Rigs.NONE, Priors.NONE);
    }

    /** With the lenses numbered from 1. */
    public Matches(List<Lens> lenses, List<Image> images, List<PairMatches> pairs) {
      this(lenses, LongStream.rangeClosed(1, lenses.size()).boxed().toList(), images, pairs);
    }

    @Override
    public List<String> names() {
      return images.stream().map(Image::name).toList();
    }

    @Override
    public SceneSize size() {
      return SceneSize.ofMatches(
          images.size(),
          images.stream().mapToLong(Image::keypointCount).sum(),
          pairs.stream().mapToLong(PairMatches::count).sum());
    }

    public Lens lensOf(int image) {
      return lenses.get(images.get(image).lens());
    }

    public Matches withLenses(List<Lens> changed) {
      return new Matches(changed, lensIds, images, pairs, rigs, priors);
    }

    /**
     * Some images, in ascending order, with their lenses alone and with pairs that number them
     * anew.
     */
    public Matches among(int[] kept, List<PairMatches> renumbered) {
      int[] used =
          Arrays.stream(kept).map(image -> images.get(image).lens()).distinct().sorted().toArray();
      return new Matches(
          Arrays.stream(used).mapToObj(lenses::get).toList(),
          Arrays.stream(used).mapToObj(lensIds::get).toList(),
          Arrays.stream(kept)
              .mapToObj(images::get)
              .map(image -> image.withLens(Arrays.binarySearch(used, image.lens())))
              .toList(),
          renumbered,
          rigs,
          priors);
    }

    /**
     * Some images, in ascending order, with the pairs among them. Every lens stays, as a rig may
     * name it.
     */
    public Matches only(int[] kept) {
      int[] places = Places.table(images.size(), kept);
      return new Matches(
          lenses,
          lensIds,
          Arrays.stream(kept).mapToObj(images::get).toList(),
          pairs.stream()
              .filter(pair -> places[pair.a()] >= 0 && places[pair.b()] >= 0)
              .map(pair -> pair.between(places[pair.a()], places[pair.b()]))
              .toList(),
          rigs,
          priors);
    }

    public Matches with(Priors changed) {
      return with(rigs, changed);
    }

    public Matches withPairs(List<PairMatches> changed) {
      return new Matches(lenses, lensIds, images, changed, rigs, priors);
    }

    public Matches with(Rigs changedRigs, Priors changedPriors) {
      return new Matches(lenses, lensIds, images, pairs, changedRigs, changedPriors);
    }
  }

  /**
   * Poses between pairs of cameras.
   *
   * @param matches the features behind them, for the same cameras, where the input has them
   * @param reversed the pairs that the input wrote from b to a
   */
  record RelativePoses(
      List<String> names, List<PairPose> pairs, @Nullable Matches matches, BitSet reversed)
      implements Input {
    public RelativePoses(List<String> names, List<PairPose> pairs, @Nullable Matches matches) {
      this(names, pairs, matches, new BitSet());
    }

    /** Some cameras, in ascending order, with the pairs among them. */
    public RelativePoses only(int[] kept) {
      int[] places = Places.table(names.size(), kept);
      List<PairPose> among = new ArrayList<>();
      BitSet stillReversed = new BitSet();
      for (int at = 0; at < pairs.size(); at++) {
        PairPose pair = pairs.get(at);
        if (places[pair.a()] >= 0 && places[pair.b()] >= 0) {
          stillReversed.set(among.size(), reversed.get(at));
          among.add(new PairPose(places[pair.a()], places[pair.b()], pair.pose(), pair.support()));
        }
      }
      return new RelativePoses(
          Arrays.stream(kept).mapToObj(names::get).toList(),
          among,
          matches == null ? null : matches.only(kept),
          stillReversed);
    }

    @Override
    public SceneSize size() {
      return matches != null
          ? matches.size()
          : SceneSize.ofRelativePoses(names.size(), pairs.size());
    }
  }

  /** Trifocal blocks, of cameras named by their index. */
  record TrifocalBlocks(BlockTensor tensor) implements Input {
    @Override
    public SceneSize size() {
      return SceneSize.of(tensor);
    }

    @Override
    public List<String> names() {
      return IntStream.range(0, tensor.cameraCount()).mapToObj(Integer::toString).toList();
    }
  }

  /** The features, where the input has them. */
  default Optional<Matches> features() {
    return Optional.ofNullable(
        this instanceof RelativePoses poses
            ? poses.matches()
            : this instanceof Matches own ? own : null);
  }
}
