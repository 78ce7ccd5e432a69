package dev.trisync.internal.format.numpy;

import dev.trisync.Precision;
import dev.trisync.TrisyncException;
import dev.trisync.internal.blocks.BlockAssembler;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.format.file.BlockLayout;
import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.InputFiles;
import dev.trisync.internal.format.file.Limits;
import dev.trisync.internal.geometry.Trifocal;
import dev.trisync.internal.job.Job;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.zip.ZipFile;

/** Trifocal blocks in NumPy's files: a list with its indices, or the whole tensor. */
public final class NumpyBlocks {
  public static final String INDICES = "indices.npy";

  /** Few enough that a chunk stays in a core's cache between conversion and storage. */
  private static final int CHUNK_BLOCKS = 1024;

  private static final int CHUNK_INDICES = 8192;

  private NumpyBlocks() {}

  /** The whole tensor, or a list whose indices lie beside it. */
  public static BlockTensor readNpy(Path file, Precision precision, Job job) {
    NumpyArray array = NumpyArray.of(new NumpySource.Plain(file));
    Optional<Path> indices = InputFiles.find(file.resolveSibling(""), INDICES);
    return array.shape().size() != 3 && indices.isPresent()
        ? readList(file, NumpyArray.of(new NumpySource.Plain(indices.get())), array, precision, job)
        : DenseBlocks.read(file, array, precision, job);
  }

  public static BlockTensor readNpz(Path file, Precision precision, Job job) throws IOException {
    try (ZipFile archive = new ZipFile(file.toFile(), StandardCharsets.ISO_8859_1)) {
      Map<String, NumpySource> arrays = new TreeMap<>();
      archive.stream()
          .filter(entry -> entry.getName().endsWith(".npy"))
          .forEach(
              entry ->
                  arrays.put(
                      entry.getName().replaceFirst("\\.npy$", ""),
                      new NumpySource.Archived(file, archive, entry)));
      // arr_0 and arr_1 are what numpy.savez calls arrays that are given no names.
      NumpySource indices = arrays.getOrDefault("indices", arrays.get("arr_0"));
      NumpySource blocks = arrays.getOrDefault("blocks", arrays.get("arr_1"));
      if (indices != null && blocks != null) {
        return readList(file, NumpyArray.of(indices), NumpyArray.of(blocks), precision, job);
      } else if (arrays.size() == 1 && !arrays.containsKey("indices")) {
        return DenseBlocks.read(
            file, NumpyArray.of(arrays.values().iterator().next()), precision, job);
      }
      throw FileFailures.bad(
          file,
          "expected the arrays 'indices' and 'blocks', found %s",
          arrays.isEmpty() ? "none" : FileFailures.quoted(String.join("', '", arrays.keySet())));
    }
  }

  private static BlockTensor readList(
      Path file, NumpyArray indices, NumpyArray blocks, Precision precision, Job job) {
    if (!indices.hasRows(3)) {
      throw indices.error("has the shape " + indices.shapeText() + ", expected (m, 3)");
    } else if (!blocks.hasRows(3, 3, 3) && !blocks.hasRows(Trifocal.SIZE)) {
      throw blocks.error("has the shape " + blocks.shapeText() + ", expected (m, 3, 3, 3)");
    }
    long count = indices.shape().get(0);
    if (count != blocks.shape().get(0)) {
      throw FileFailures.bad(
          file, "holds %d rows of indices but %d blocks", count, blocks.shape().get(0));
    }
    BlockLayout.checkCount(file, count, precision, job);
    BlockAssembler assembler =
        BlockLayout.assembler(readIndices(indices, (int) count, job), precision, job.workers());
    NumpyScan.run(
        blocks,
        CHUNK_BLOCKS,
        job.workers(),
        (first, rows, values) -> {
          try {
            for (int row = 0; row < rows; row++) {
              assembler.put(first + row, values, Trifocal.SIZE * row);
            }
          } catch (TrisyncException e) {
            throw blocks.error(String.valueOf(e.getMessage()));
          }
        });
    return assembler.build();
  }

  private static int[] readIndices(NumpyArray array, int count, Job job) {
    int[] indices = new int[3 * count];
    NumpyScan.run(
        array,
        CHUNK_INDICES,
        job.workers(),
        (first, rows, values) -> {
          for (int at = 0; at < 3 * rows; at++) {
            int index = (int) values[at];
            if (index != values[at] || index < 0 || index >= Limits.CAMERAS) {
              throw FileFailures.bad(
                  array.source().place(),
                  "block %d: camera index %s is not a whole number from 0 to %d",
                  first + at / 3,
                  FileFailures.shown(values[at]),
                  Limits.CAMERAS - 1);
            }
            indices[3 * first + at] = index;
          }
        });
    return indices;
  }
}
