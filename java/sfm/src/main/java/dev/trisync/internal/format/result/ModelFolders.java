package dev.trisync.internal.format.result;

import dev.trisync.internal.Workers;
import dev.trisync.internal.format.colmap.ColmapModel;
import dev.trisync.internal.format.file.Content;
import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.OutputFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Predicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Models as COLMAP's mappers leave them, in the folders 0, 1, and so on or in the folder itself,
 * and nothing else.
 */
public final class ModelFolders {
  private static final Logger LOG = LoggerFactory.getLogger(ModelFolders.class);

  private ModelFolders() {}

  /** Fails if models could not be written there. */
  public static void checkWritable(Path output) {
    ResultFolder.checkWritable(output);
    try {
      if (Files.exists(output)) {
        ResultFolder.checkModelFolders(output.toRealPath());
      }
    } catch (IOException e) {
      throw FileFailures.unwritable(output, e);
    }
  }

  /**
   * Replaces the model in a folder. One in text stays beside a binary one, which readers prefer: it
   * may be what the user wrote by hand.
   */
  public static void writeOne(
      Path output, Map<String, Content> model, Workers workers, Runnable checkpoint) {
    replace(
        output,
        Map.of("", model),
        name ->
            name.endsWith(".bin")
                || name.equals(ColmapModel.ORIGIN)
                || !model.containsKey("images.bin"),
        workers,
        checkpoint);
  }

  /** At one instant, with the chosen ones among the other files that COLMAP would read. */
  private static void replace(
      Path output,
      Map<String, Map<String, Content>> byPrefix,
      Predicate<String> stale,
      Workers workers,
      Runnable checkpoint) {
    try {
      OutputFiles.createFolderOf(output.resolve("0"));
      Path folder = output.toRealPath();
      try (FolderUpdate update = new FolderUpdate(folder, () -> {})) {
        Set<String> outgoing = new TreeSet<>();
        SortedMap<String, Content> files = new TreeMap<>();
        for (var model : byPrefix.entrySet()) {
          model.getValue().forEach((name, content) -> files.put(model.getKey() + name, content));
          for (String name : ResultNames.list(folder.resolve(model.getKey()))) {
            if (model.getValue().containsKey(name)
                || (ResultNames.isReserved(ResultNames.model(0) + "/" + name)
                    && stale.test(name))) {
              outgoing.add(model.getKey() + name);
            }
          }
        }
        update.stage(files, workers, checkpoint);
        update.commit(outgoing);
      }
    } catch (IOException e) {
      throw FileFailures.unwritable(output, e);
    }
  }

  /** Replaces the models of the same numbers. */
  public static void write(
      Path output, List<Map<String, Content>> models, Workers workers, Runnable checkpoint) {
    Map<String, Map<String, Content>> byPrefix = new LinkedHashMap<>();
    models.forEach(model -> byPrefix.put(byPrefix.size() + "/", model));
    replace(output, byPrefix, name -> true, workers, checkpoint);
    Path next = output.resolve(Integer.toString(models.size()));
    if (Files.exists(next)) {
      LOG.warn("{} is left from an earlier run, and is no part of this result", next);
    }
  }
}
