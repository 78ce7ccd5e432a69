package dev.trisync.internal.format.text;

import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.Limits;
import dev.trisync.internal.format.file.PairCollector;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.sfm.scene.Input;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** A text file of relative poses. Cameras are numbered in the order of their first mention. */
public final class RelativePoseFile {
  public static final Columns COLUMNS = Columns.of(2, "nameA nameB qw qx qy qz tx ty tz");

  private RelativePoseFile() {}

  public static Input.RelativePoses read(Path file, Job job) {
    Map<String, Integer> cameras = new LinkedHashMap<>();
    PairCollector pairs = new PairCollector();
    try (Rows rows = new Rows(file)) {
      while (rows.next(COLUMNS)) {
        int a = cameras.computeIfAbsent(rows.name(0), name -> cameras.size());
        int b = cameras.computeIfAbsent(rows.name(1), name -> cameras.size());
        if (a == b) {
          throw rows.error("%s is paired with itself", FileFailures.quoted(rows.name(0)));
        } else if (cameras.size() > Limits.CAMERAS) {
          throw rows.error("more cameras than the limit of %d", Limits.CAMERAS);
        }
        pairs.add(a, b, rows.rotation(2), rows.vector(6));
        rows.checkRoom(job, PairCollector.BYTES_PER_PAIR);
      }
    }
    return new Input.RelativePoses(
        List.copyOf(cameras.keySet()), pairs.finish(file), null, pairs.reversed());
  }
}
