package dev.trisync.internal.sfm.bundle;

import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.Groups;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.EquationLayout;
import dev.trisync.internal.backend.FlatBundle;
import dev.trisync.internal.geometry.FlatPoses;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.sfm.lens.FlatLens;
import dev.trisync.internal.sfm.lens.Formula;
import dev.trisync.internal.sfm.lens.FreeLens;
import dev.trisync.internal.sfm.scene.PositionPrior;
import dev.trisync.internal.sfm.scene.Tracks;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Turns a bundle of points and its objective into a {@link FlatBundle}, and a state back. */
final class BundleArrays {
  private final Bundle start;
  private final CameraSet cameras;
  private final Objective objective;
  final CameraUnknowns unknowns;

  BundleArrays(Bundle start, Objective objective) {
    this.start = start;
    this.objective = objective;
    cameras = start.cameras();
    unknowns = new CameraUnknowns(start, objective);
  }

  FlatBundle flatten(Workers workers) {
    BundleLayout layout = new BundleLayout(start, unknowns, workers);
    int[] blocksOf = new int[layout.slots * cameras.size()];
    Arrays.fill(blocksOf, -1);
    for (int image = 0; image < cameras.size(); image++) {
      int[] own = unknowns.blocks(image);
      System.arraycopy(own, 0, blocksOf, layout.slots * image, own.length);
    }
    FlatBundle.Terms terms = terms(workers);
    return new FlatBundle(
        new EquationLayout(
            Groups.of(cameras.size(), terms.imageOf(), workers),
            layout.slots,
            blocksOf,
            layout.pattern,
            unknowns.described(cameras)),
        new FlatBundle.State(
            FlatPoses.of(
                Stream.concat(cameras.frames().stream(), cameras.sensors().stream()).toList()),
            termsOf(cameras.lenses().stream()),
            start.landmarks()),
        cameras(),
        terms,
        new FlatBundle.Links(
            new Groups(layout.linkStarts, layout.blockOfLink),
            layout.trackOfLink,
            layout.linksByBlock,
            Groups.of(layout.blockOfLink.length, layout.linkOf, workers)),
        objective.scale());
  }

  Bundle read(FlatBundle.State state) {
    int frames = cameras.frames().size();
    List<Pose> poses = FlatPoses.read(state.poses(), 0, frames + cameras.sensors().size());
    List<Lens> lenses = new ArrayList<>(cameras.lenses());
    for (int lens = 0; lens < lenses.size(); lens++) {
      if (unknowns.lensBlock(lens) >= 0) {
        lenses.set(lens, FlatLens.read(lenses.get(lens), state.lenses(), FlatLens.TERMS * lens));
      }
    }
    return new Bundle(
        cameras
            .withPoses(poses.subList(0, frames), poses.subList(frames, poses.size()))
            .withLenses(lenses, cameras.lensOf()),
        start.tracks(),
        state.points());
  }

  private static double[] termsOf(Stream<Lens> lenses) {
    return lenses.map(FlatLens::of).flatMapToDouble(Arrays::stream).toArray();
  }

  private List<FreeLens.Unknown> unknownsOf(int lens) {
    return unknowns.lensBlock(lens) < 0 ? List.of() : objective.lenses().get(lens).unknowns();
  }

  private FlatBundle.Cameras cameras() {
    int frames = cameras.frames().size();
    IntStream.Builder images = IntStream.builder();
    int[] poseBlocks = new int[frames + cameras.sensors().size()];
    Arrays.fill(poseBlocks, -1);
    for (int image = 0; image < cameras.size(); image++) {
      int sensor = cameras.sensorOf()[image] < 0 ? -1 : frames + cameras.sensorOf()[image];
      int sensorBlock = unknowns.sensorBlock(cameras, image);
      images
          .add(cameras.frameOf()[image])
          .add(sensor)
          .add(cameras.lensOf()[image])
          .add(sensorBlock < 0 ? BLOCK : 2 * BLOCK);
      if (unknowns.blocks(image).length > 0) {
        poseBlocks[cameras.frameOf()[image]] = unknowns.blocks(image)[0];
      }
      if (sensorBlock >= 0) {
        poseBlocks[sensor] = sensorBlock;
      }
    }

    IntStream.Builder forms = IntStream.builder();
    IntStream.Builder lensUnknowns = IntStream.builder();
    DoubleStream.Builder weights = DoubleStream.builder();
    for (int lens = 0, first = 0;
        lens < cameras.lenses().size();
        first += unknownsOf(lens++).size()) {
      CameraModel model = cameras.lenses().get(lens).model();
      Formula formula = Formula.of(model);
      forms
          .add(FlatLens.code(formula.mapping()))
          .add(formula.staged() ? 1 : 0)
          .add(unknowns.lensBlock(lens))
          .add(first)
          .add(unknownsOf(lens).size());
      for (FreeLens.Unknown unknown : unknownsOf(lens)) {
        lensUnknowns.add(FlatLens.termsOf(model)[unknown.parameter()]).add(unknown.power());
        weights.add(objective.noise() / unknown.deviation());
      }
    }
    return new FlatBundle.Cameras(
        images.build().toArray(),
        poseBlocks,
        forms.build().toArray(),
        lensUnknowns.build().toArray(),
        weights.build().toArray(),
        termsOf(objective.lenses().stream().map(FreeLens::prior)));
  }

  /** A lens's prior goes with the first image that sees through it. */
  private FlatBundle.Terms terms(Workers workers) {
    IntStream.Builder priorImages = IntStream.builder();
    IntStream.Builder priorSubjects = IntStream.builder();
    DoubleStream.Builder positions = DoubleStream.builder();
    BitSet lensesDone = new BitSet();
    for (int image = 0, row = 0; image < cameras.size(); image++) {
      if (unknowns.blocks(image).length == 0) {
        continue;
      }
      int lens = cameras.lensOf()[image];
      for (int first = 0; !lensesDone.get(lens) && first < unknownsOf(lens).size(); first += 2) {
        priorImages.add(image);
        priorSubjects.add(first);
      }
      lensesDone.set(lens);
      PositionPrior prior = objective.positions().get(image);
      if (prior != null) {
        priorImages.add(image).add(image);
        priorSubjects.add(~row).add(~(row + 2));
        row += 4;
        Mat3 whitening = prior.whitening().times(objective.noise());
        Stream.of(prior.position(), whitening.row(0), whitening.row(1), whitening.row(2))
            .forEach(part -> positions.add(part.x()).add(part.y()).add(part.z()));
      }
    }

    Tracks tracks = start.tracks();
    int[] pointOf = new int[tracks.images().length];
    float[] pixels = new float[2 * pointOf.length];
    workers.forEachInChunks(
        tracks.count(),
        track -> {
          for (int at = tracks.starts()[track]; at < tracks.starts()[track + 1]; at++) {
            float[] keypoints = cameras.images().get(tracks.images()[at]).keypoints();
            pointOf[at] = track;
            pixels[2 * at] = keypoints[2 * tracks.features()[at]];
            pixels[2 * at + 1] = keypoints[2 * tracks.features()[at] + 1];
          }
        });
    return new FlatBundle.Terms(
        tracks.starts(),
        IntStream.concat(Arrays.stream(tracks.images()), priorImages.build()).toArray(),
        IntStream.concat(Arrays.stream(pointOf), priorSubjects.build()).toArray(),
        pixels,
        positions.build().toArray(),
        CameraUnknowns.POSITION_LOSS_SCALE * objective.noise());
  }
}
