package dev.trisync.internal.format.photo;

import dev.trisync.internal.Groups;
import dev.trisync.internal.Workers;
import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Stage;
import dev.trisync.internal.sfm.scene.Points;
import dev.trisync.internal.sfm.scene.SolvedScene;
import dev.trisync.internal.sfm.scene.SparseModel;
import dev.trisync.internal.verdict.Finding;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.SortedMap;
import java.util.TreeMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Gives each point the mean colour of its keypoints, in the photos that can be read. */
public final class PointColours {
  private static final Logger LOG = LoggerFactory.getLogger(PointColours.class);
  private static final int UNSEEN = -1;

  private final Path folder;
  private final Workers workers;
  private final Stage stage;

  /** Why each photo gave no colours, by image. */
  private final SortedMap<Integer, String> faults =
      Collections.synchronizedSortedMap(new TreeMap<>());

  private PointColours(Path folder, Workers workers, Stage stage) {
    this.folder = folder;
    this.workers = workers;
    this.stage = stage;
  }

  /** Fails before any work is done if the photos cannot be there. */
  public static void checkFolder(Path folder) {
    if (!Files.isDirectory(folder)) {
      throw FileFailures.bad(folder, "is not a folder, so it cannot serve as `images`");
    }
  }

  /** The scene with coloured points, and a remark on any photos that could not be used. */
  public static SolvedScene apply(SolvedScene scene, Path folder, Job job) {
    if (scene.models().isEmpty()) {
      LOG.warn("The result has no points, so the photos in {} are not read", folder);
      return scene;
    }
    int photos = scene.models().stream().mapToInt(model -> model.views().size()).sum();
    try (Stage stage = job.stage("colour", photos)) {
      PointColours colours = new PointColours(folder, job.workers(), stage);
      SolvedScene coloured =
          scene.withModels(scene.models().stream().map(colours::colour).toList());
      return colours.faults.isEmpty()
          ? coloured
          : coloured.with(scene.placement().remarked(colours.remark(scene.names(), photos)));
    }
  }

  private Finding remark(List<String> names, int photos) {
    return Finding.Kind.UNREAD_PHOTOS.doubt(
        List.copyOf(faults.keySet()),
        "%d of the %d photos in %s gave no colours (of %s, %s)",
        faults.size(),
        photos,
        folder,
        names.get(faults.firstKey()),
        faults.values().iterator().next());
  }

  private SparseModel colour(SparseModel model) {
    Points points = model.points();
    List<Integer> images = List.copyOf(model.views().keySet());
    Groups byImage = Groups.of(model.views().lastKey() + 1, points.tracks().images());
    int[] seen = new int[points.tracks().images().length];
    Arrays.fill(seen, UNSEEN);
    workers.forEach(
        images.size(),
        at -> {
          SparseModel.View view = model.view(images.get(at));
          float[] keypoints = view.image().keypoints();
          try {
            PhotoFile photo = PhotoFile.read(folder.resolve(view.image().name()), view.lens());
            for (int observation : byImage.of(images.get(at))) {
              int keypoint = points.tracks().features()[observation];
              seen[observation] =
                  photo.colourAt(keypoints[2 * keypoint], keypoints[2 * keypoint + 1]);
            }
          } catch (IOException | InvalidPathException | LinkageError e) {
            // The last is of a JDK that lacks the native decoders.
            faults.put(
                images.get(at), Objects.requireNonNullElse(e.getMessage(), "it is truncated"));
          }
          stage.advance();
        });
    return model.withPoints(points.withColours(means(points, seen)));
  }

  private static byte[] means(Points points, int[] seen) {
    byte[] colours = points.colours().clone();
    for (int at = 0; at < colours.length; at++) {
      int sum = 0;
      int count = 0;
      for (int observation = points.tracks().starts()[at / 3];
          observation < points.tracks().starts()[at / 3 + 1];
          observation++) {
        if (seen[observation] != UNSEEN) {
          sum += (seen[observation] >> (16 - 8 * (at % 3))) & 0xff;
          count++;
        }
      }
      if (count > 0) {
        colours[at] = (byte) ((sum + count / 2) / count);
      }
    }
    return colours;
  }
}
