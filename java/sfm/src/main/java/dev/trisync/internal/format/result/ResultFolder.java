package dev.trisync.internal.format.result;

import dev.trisync.internal.Workers;
import dev.trisync.internal.format.colmap.ColmapModel;
import dev.trisync.internal.format.file.Content;
import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.OutputFiles;
import dev.trisync.internal.format.text.PoseFiles;
import dev.trisync.internal.route.Placement;
import dev.trisync.internal.sfm.scene.SolvedScene;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.TreeSet;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The output folder. A result appears whole or not at all, and takes the place of all of an earlier
 * one. Any other file in its way is kept in a folder {@code backup-N}.
 */
public final class ResultFolder {
  private static final Logger LOG = LoggerFactory.getLogger(ResultFolder.class);

  private ResultFolder() {}

  /** Fails if a result could not be written there. Leaves nothing behind. */
  public static void checkWritable(Path output) {
    try {
      Path existing = output.toAbsolutePath();
      while (!Files.exists(existing, LinkOption.NOFOLLOW_LINKS) && existing.getParent() != null) {
        existing = existing.getParent();
      }
      if (!Files.isDirectory(existing)) {
        throw FileFailures.bad(output, "cannot write: %s is not a folder", existing);
      }
      Files.delete(
          Files.createFile(
              existing.resolve(".trisync-" + Long.toHexString(new SplittableRandom().nextLong()))));
      checkModelFolders(output.resolve(ResultNames.MODELS));
    } catch (IOException e) {
      throw FileFailures.unwritable(output, e);
    }
  }

  /** A link could lead to another disk, or to a model that the user keeps elsewhere. */
  static void checkModelFolders(Path models) throws IOException {
    List<Path> folders = new ArrayList<>(List.of(models));
    ResultNames.list(models).stream()
        .filter(name -> name.matches("\\d+"))
        .map(models::resolve)
        .forEach(folders::add);
    for (Path folder : folders) {
      if (Files.exists(folder, LinkOption.NOFOLLOW_LINKS)
          && !Files.isDirectory(folder, LinkOption.NOFOLLOW_LINKS)) {
        throw FileFailures.bad(
            folder, "cannot write: a file or a link is in the way of this folder");
      }
    }
  }

  /** The scalars of a result's summary.json, by names such as "seconds.total"; empty if none. */
  public static Map<String, String> summary(Path output) {
    try {
      return SummaryFile.read(output);
    } catch (IOException e) {
      return Map.of();
    }
  }

  /** Whether the folder holds a whole result, with every file as it was written. */
  public static boolean isComplete(Path output) {
    try {
      Map<String, String> checksums = SummaryFile.readChecksums(output);
      return !checksums.isEmpty() && intact(output, checksums).size() == checksums.size();
    } catch (IOException e) {
      return false;
    }
  }

  /** Whether a write was cut short. Until the next one, the folder's files may be links. */
  public static boolean wasInterrupted(Path output) {
    return Files.exists(output.resolve(FolderUpdate.WORK), LinkOption.NOFOLLOW_LINKS);
  }

  /**
   * Writes the cameras, the models and summary.json.
   *
   * @param extraFiles further files of the result, such as report.html, by their plain names
   * @param checkpoint may stop the writing, until the first file is shown
   */
  public static void write(
      Path output,
      SolvedScene result,
      Summary summary,
      Map<String, Content> extraFiles,
      Workers workers,
      Runnable checkpoint) {
    write(output, result, summary, extraFiles, workers, checkpoint, () -> {});
  }

  static void write(
      Path output,
      SolvedScene result,
      Summary summary,
      Map<String, Content> extraFiles,
      Workers workers,
      Runnable checkpoint,
      Runnable afterStep) {
    checkWritable(output);
    SortedMap<String, Content> files = contents(result);
    files.putAll(extraFiles);
    try {
      OutputFiles.createFolderOf(output.resolve(SummaryFile.NAME));
      Path folder = output.toRealPath();
      try (FolderUpdate update = new FolderUpdate(folder, afterStep)) {
        Map<String, String> checksums = update.stage(files, workers, checkpoint);
        update.stage(SummaryFile.NAME, SummaryFile.content(result, summary, checksums));
        update.commit(outgoing(folder, files.keySet()));
      }
    } catch (IOException e) {
      throw FileFailures.unwritable(output, e);
    }
  }

  private static SortedMap<String, Content> contents(SolvedScene result) {
    SortedMap<String, Content> files = new TreeMap<>();
    List<Placement.Component> components = result.placement().components();
    for (int index = 0; index < components.size(); index++) {
      Placement.Component component = components.get(index);
      files.put(
          ResultNames.cameras(component, index),
          component.poses().isEmpty()
              ? PoseFiles.projectiveContent(byName(result, component.matrices()))
              : PoseFiles.posesContent(byName(result, component.poses())));
    }
    for (int index = 0; index < result.models().size(); index++) {
      String folder = ResultNames.model(index);
      ColmapModel.files(result.models().get(index))
          .forEach((name, content) -> files.put(folder + "/" + name, content));
    }
    return files;
  }

  private static <T> Map<String, T> byName(SolvedScene result, SortedMap<Integer, T> cameras) {
    Map<String, T> named = new LinkedHashMap<>();
    cameras.forEach((camera, value) -> named.put(result.names().get(camera), value));
    return named;
  }

  /** The files that must go. Those that are not an earlier result's are backed up first. */
  private static Set<String> outgoing(Path folder, Set<String> incoming) throws IOException {
    Map<String, String> earlier = SummaryFile.readChecksums(folder);
    Set<String> outgoing = intact(folder, earlier);
    if (!earlier.isEmpty()) {
      outgoing.add(SummaryFile.NAME);
    }
    List<String> foreign =
        ResultNames.present(folder).stream()
            .filter(
                name ->
                    !outgoing.contains(name)
                        && (incoming.contains(name) || ResultNames.isReserved(name)))
            .toList();
    if (!foreign.isEmpty()) {
      backUp(folder, foreign);
    }
    outgoing.addAll(foreign);
    return outgoing;
  }

  private static void backUp(Path folder, List<String> names) throws IOException {
    for (String name : names) {
      if (Files.isDirectory(folder.resolve(name))) {
        throw new IOException(name + " is a folder");
      }
    }
    int number = 1;
    while (Files.exists(folder.resolve("backup-" + number), LinkOption.NOFOLLOW_LINKS)) {
      number++;
    }
    Path backup = folder.resolve("backup-" + number);
    for (String name : names) {
      FolderUpdate.duplicate(folder.resolve(name), backup.resolve(name));
    }
    LOG.warn(
        "{} keeps the files that were in the way of the result: {}",
        backup,
        String.join(", ", names));
  }

  /** The files of a result that still have their checksums. */
  private static Set<String> intact(Path folder, Map<String, String> checksums) throws IOException {
    Set<String> names = new TreeSet<>();
    for (String name : ResultNames.present(folder)) {
      if (checksums.containsKey(name)
          && Files.isRegularFile(folder.resolve(name))
          && OutputFiles.checksum(folder.resolve(name)).equals(checksums.get(name))) {
        names.add(name);
      }
    }
    return names;
  }
}
