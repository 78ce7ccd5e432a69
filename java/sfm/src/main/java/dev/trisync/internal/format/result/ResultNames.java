package dev.trisync.internal.format.result;

import dev.trisync.internal.format.text.PoseFiles;
import dev.trisync.internal.route.Placement;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The names of a result's files, relative to its folder and with forward slashes. */
final class ResultNames {
  static final String MODELS = "sparse";

  /** Includes the files that COLMAP would read in place of ours, or on top of them. */
  private static final Pattern RESERVED =
      Pattern.compile(
          "summary\\.json|(poses|cameras-projective)(-[1-9]\\d*)?\\.txt"
              + "|sparse/\\d+/(cameras|images|points3D|frames|rigs|origin_wgs84)\\.(bin|txt)");

  private ResultNames() {}

  /** The file that holds a component's cameras. */
  static String cameras(Placement.Component component, int index) {
    String stem = component.poses().isEmpty() ? PoseFiles.PROJECTIVE : PoseFiles.POSES;
    return stem + (index == 0 ? "" : "-" + index) + ".txt";
  }

  /** The folder that holds a component's model. */
  static String model(int index) {
    return MODELS + "/" + index;
  }

  /** Whether a reader would take a file of this name for a part of the result. */
  static boolean isReserved(String name) {
    return RESERVED.matcher(name).matches();
  }

  /** What lies in a folder at the places where a result can have files. */
  static SortedSet<String> present(Path folder) throws IOException {
    SortedSet<String> names = new TreeSet<>(list(folder));
    for (String model : list(folder.resolve(MODELS))) {
      if (model.matches("\\d+")) {
        list(folder.resolve(MODELS).resolve(model))
            .forEach(name -> names.add(MODELS + "/" + model + "/" + name));
      }
    }
    return names;
  }

  static List<String> list(Path folder) throws IOException {
    if (!Files.isDirectory(folder)) {
      return List.of();
    }
    try (Stream<Path> entries = Files.list(folder)) {
      return entries.map(entry -> String.valueOf(entry.getFileName())).toList();
    }
  }
}
