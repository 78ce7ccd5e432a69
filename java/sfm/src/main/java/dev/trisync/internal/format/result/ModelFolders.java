package dev.trisync.internal.format.result;

import dev.trisync.internal.format.colmap.ColmapModel;
import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.OutputFiles;
import dev.trisync.internal.sfm.scene.SparseModel;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Models in the folders 0, 1, and so on, as COLMAP's mapper leaves them, and nothing else. */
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

  /** Replaces the models of the same numbers at one instant, with every file that COLMAP reads. */
  public static void write(Path output, List<SparseModel> models) {
    try {
      OutputFiles.createFolderOf(output.resolve("0"));
      Path folder = output.toRealPath();
      try (FolderUpdate update = new FolderUpdate(folder, () -> {})) {
        Set<String> outgoing = new TreeSet<>();
        for (int index = 0; index < models.size(); index++) {
          for (var file : new TreeMap<>(ColmapModel.files(models.get(index))).entrySet()) {
            update.stage(index + "/" + file.getKey(), file.getValue());
          }
          for (String name : ResultNames.list(folder.resolve(Integer.toString(index)))) {
            if (ResultNames.isReserved(ResultNames.model(index) + "/" + name)) {
              outgoing.add(index + "/" + name);
            }
          }
        }
        update.commit(outgoing);
      }
    } catch (IOException e) {
      throw FileFailures.unwritable(output, e);
    }
    Path next = output.resolve(Integer.toString(models.size()));
    if (Files.exists(next)) {
      LOG.warn("{} is left from an earlier run, and is no part of this result", next);
    }
  }
}
