package dev.trisync.internal.format;

import dev.trisync.internal.format.colmap.ColmapLenses;
import dev.trisync.internal.format.colmap.ColmapModel;
import dev.trisync.internal.format.colmap.ColmapPoses;
import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.InputFiles;
import dev.trisync.internal.format.text.Columns;
import dev.trisync.internal.format.text.ImageNames;
import dev.trisync.internal.format.text.PoseFiles;
import dev.trisync.internal.format.text.Rows;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.sfm.Lens;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The cameras of a COLMAP model, a result folder or a poses file, by the names of their images.
 *
 * @param lenses empty for a poses file
 * @param origin as in {@link Priors}
 */
record GivenModel(Map<String, Pose> poses, Map<String, Lens> lenses, List<Double> origin) {
  private static final Columns ORIGIN = Columns.of(0, "latitude longitude height");

  static GivenModel read(Path path) {
    Optional<Path> binary = ColmapPoses.find(path);
    Path file =
        binary.orElseGet(
            () ->
                !Files.isDirectory(path)
                    ? path
                    : Stream.of("images.txt", "0/images.txt", "sparse/0/images.txt", "poses.txt")
                        .flatMap(name -> InputFiles.find(path, name).stream())
                        .findFirst()
                        .orElseThrow(
                            () ->
                                FileFailures.bad(
                                    path,
                                    "the folder holds no images.bin, images.txt or poses.txt")));
    Map<String, Long> ids = new HashMap<>();
    Map<String, Pose> poses =
        binary.isPresent() ? ColmapPoses.read(file, ids) : PoseFiles.read(file, ids);
    Map<String, Lens> lenses = new HashMap<>();
    Path cameras = file.resolveSibling(binary.isPresent() ? "cameras.bin" : "cameras.txt");
    if (!ids.isEmpty() && Files.exists(cameras)) {
      Map<Long, Lens> byId = ColmapLenses.read(cameras);
      ids.forEach(
          (name, id) ->
              lenses.put(
                  name,
                  Optional.ofNullable(byId.get(id))
                      .orElseThrow(
                          () ->
                              FileFailures.bad(
                                  cameras,
                                  "has no camera %d, which %s names",
                                  id,
                                  FileFailures.quoted(name)))));
    }
    return new GivenModel(poses, lenses, origin(file.resolveSibling(ColmapModel.ORIGIN)));
  }

  private static List<Double> origin(Path file) {
    if (!Files.exists(file)) {
      return List.of();
    }
    try (Rows rows = new Rows(file)) {
      return rows.next(ORIGIN) ? IntStream.range(0, 3).mapToObj(rows::number).toList() : List.of();
    }
  }

  /** The name here of each of a scene's images that has a pose. */
  SortedMap<Integer, String> namesIn(List<String> scene, Path path) {
    ImageNames known = new ImageNames(scene, path);
    SortedMap<Integer, String> names = new TreeMap<>();
    for (String name : poses.keySet()) {
      int image = known.find(name, path);
      if (image >= 0 && names.put(image, name) != null) {
        throw FileFailures.bad(path, "has two poses for %s", FileFailures.quoted(scene.get(image)));
      }
    }
    known.finish(2);
    return names;
  }
}
