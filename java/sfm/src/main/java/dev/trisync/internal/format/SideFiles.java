package dev.trisync.internal.format;

import static dev.trisync.internal.Failures.badInput;

import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.text.ImageList;
import dev.trisync.internal.format.text.PriorsFile;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.Priors;
import dev.trisync.internal.sfm.scene.Rigs;
import dev.trisync.sfm.Lens;
import dev.trisync.sfm.MapperOptions;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/**
 * Brings the files that options name into a scene: its priors, its given cameras and its list of
 * images.
 */
public final class SideFiles {
  private SideFiles() {}

  public static Input apply(Input input, MapperOptions options) {
    Input scene = input;
    if (options.priorsFile().isPresent()
        || options.from().isPresent()
        || options.priorDeviations().isPresent()) {
      Input.Matches matches =
          input
              .features()
              .orElseThrow(
                  () ->
                      badInput(
                          "`priorsFile` and `from` need matched features, which this input does not have"));
      scene = withCameras(withPositions(matches, options), options);
    }
    return options.imageList().isPresent() ? listed(scene, options.imageList().get()) : scene;
  }

  private static Input.Matches withPositions(Input.Matches scene, MapperOptions options) {
    Priors priors =
        options
            .priorsFile()
            .map(file -> scene.priors().withPositionsOf(PriorsFile.read(file, scene.images())))
            .orElse(scene.priors());
    return scene.with(
        options
            .priorDeviations()
            .map(metres -> priors.withDeviations(Vec3.of(metres, 0)))
            .orElse(priors));
  }

  /**
   * The given lenses replace the input's. Images that the input has share one, and the model does
   * not, get one each.
   */
  private static Input.Matches withCameras(Input.Matches scene, MapperOptions options) {
    if (options.from().isEmpty()) {
      return scene;
    }
    Path path = options.from().get();
    GivenModel model = GivenModel.read(path);
    Map<Long, Pose> poses = new HashMap<>();
    List<Image> images = new ArrayList<>(scene.images());
    List<Lens> lenses = new ArrayList<>(scene.lenses());
    List<Long> ids = new ArrayList<>(scene.lensIds());
    Map<Integer, Map<Lens, Integer>> variants = new HashMap<>();
    long lastId = Collections.max(ids);
    model
        .namesIn(scene.names(), path)
        .forEach(
            (at, name) -> {
              Image image = images.get(at);
              poses.put(image.id(), Objects.requireNonNull(model.poses().get(name)));
              Lens given = model.lenses().get(name);
              if (given == null) {
                return;
              }
              Lens stated = scene.lensOf(at);
              if (given.width() != stated.width() || given.height() != stated.height()) {
                throw FileFailures.bad(
                    path,
                    "%s is %d x %d here, but %d x %d in the input",
                    FileFailures.quoted(name),
                    given.width(),
                    given.height(),
                    stated.width(),
                    stated.height());
              }
              Lens lens =
                  given.withSource(
                      options.holdPoses() ? Lens.Source.CALIBRATION : Lens.Source.METADATA);
              Map<Lens, Integer> own =
                  variants.computeIfAbsent(
                      image.lens(), unused -> new HashMap<>(Map.of(lens, image.lens())));
              int place =
                  own.computeIfAbsent(
                      lens,
                      unused -> {
                        lenses.add(lens);
                        ids.add(lastId + lenses.size() - scene.lenses().size());
                        return lenses.size() - 1;
                      });
              lenses.set(place, lens);
              images.set(at, image.withLens(place));
            });
    // A rig would move held images, and names its sensors by the input's lenses.
    boolean rigless =
        lenses.size() > scene.lenses().size()
            || (options.holdPoses()
                && scene.rigs().rigs().values().stream().anyMatch(rig -> !rig.others().isEmpty()));
    return new Input.Matches(
        lenses,
        ids,
        images,
        scene.pairs(),
        rigless ? Rigs.NONE : scene.rigs(),
        scene.priors().withPoses(poses, model.origin()));
  }

  private static Input listed(Input scene, Path list) {
    BitSet kept = Files.isDirectory(list) ? new BitSet() : ImageList.read(list, scene.names());
    if (Files.isDirectory(list)) {
      GivenModel.read(list).namesIn(scene.names(), list).keySet().forEach(kept::set);
    }
    if (scene instanceof Input.Matches matches) {
      Priors.byIndex(matches.priors().poses(), matches.images()).keySet().forEach(kept::set);
      return matches.only(kept.stream().toArray());
    } else if (scene instanceof Input.RelativePoses poses) {
      return poses.only(kept.stream().toArray());
    }
    throw badInput("`imageList` needs an input that names its images, and trifocal blocks do not");
  }
}
