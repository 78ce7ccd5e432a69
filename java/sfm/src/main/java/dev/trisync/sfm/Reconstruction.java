package dev.trisync.sfm;

import dev.trisync.DropReason;
import dev.trisync.Solution;
import dev.trisync.TrisyncException;
import dev.trisync.Verdict;
import dev.trisync.Warning;
import java.nio.file.Path;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * A solved scene, whose {@code toString} gives the outcome in a sentence. Immutable, and not to be
 * implemented: later releases may add to it.
 */
public interface Reconstruction {
  /** The name of each of the scene's images, placed or not. */
  List<String> names();

  /** Every set of images that share a world, the largest first. There is at least one. */
  List<Model> models();

  /** The reason for each image that is in no model, by name, in the order of the names. */
  Map<String, DropReason> dropped();

  /** Whether the largest model can be trusted: doubtful if any warning doubts it. */
  Verdict verdict();

  /**
   * What speaks against the result, and what else to know of it. Their messages name the images.
   */
  List<Warning> warnings();

  /**
   * The placed images that the evidence speaks against, by name, each with the {@link
   * Warning#code()} of a warning that says why. There may be some in a sound result.
   */
  default Map<String, String> untrusted() {
    Map<String, String> codes = new LinkedHashMap<>();
    solution().untrusted().forEach((image, code) -> codes.put(names().get(image), code));
    return Collections.unmodifiableMap(codes);
  }

  /** The cameras alone, with how Algorithm 2 went and the seconds of each stage. */
  Solution solution();

  /**
   * Writes the result folder, as {@code trisync solve} does. It appears whole or not at all. {@link
   * Mapper#write} can be cancelled, and can write less.
   *
   * @throws TrisyncException if it cannot be written
   */
  void write(Path folder);
}
