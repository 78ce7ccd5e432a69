package dev.trisync.internal.format.matlab;

import dev.trisync.Precision;
import dev.trisync.internal.blocks.BlockAssembler;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.format.file.BlockLayout;
import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.Limits;
import dev.trisync.internal.geometry.Trifocal;
import dev.trisync.internal.job.Job;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import us.hebi.matlab.mat.types.Matrix;

/** Trifocal blocks in a MAT-file: a list with its indices, or the whole tensor. */
public final class MatlabBlocks {
  private static final Logger LOG = LoggerFactory.getLogger(MatlabBlocks.class);

  /** How far apart the numbers of an array lie, along the axes of a block. */
  private record Strides(int w, int q, int r) {
    void gather(Matrix array, int corner, double[] block) {
      for (int entry = 0; entry < Trifocal.SIZE; entry++) {
        block[entry] = array.getDouble(corner + entry / 9 * w + entry / 3 % 3 * q + entry % 3 * r);
      }
    }
  }

  private final Path file;
  private final MatFile content;
  private final Precision precision;
  private final Job job;

  private MatlabBlocks(Path file, Precision precision, Job job) {
    this.file = file;
    this.precision = precision;
    this.job = job;
    content = new MatFile(file, job);
  }

  /** Other variables, as a saved workspace has them, are passed over. */
  public static BlockTensor read(Path file, Precision precision, Job job) {
    return new MatlabBlocks(file, precision, job).choose();
  }

  private BlockTensor choose() {
    Map<String, MatFile.Variable> variables = new LinkedHashMap<>();
    content.variables().forEach(variable -> variables.put(variable.name(), variable));
    MatFile.Variable indices = variables.get("indices");
    MatFile.Variable blocks = variables.get("blocks");
    if (indices != null && blocks != null) {
      return readList(indices, blocks);
    }
    List<MatFile.Variable> tensors =
        variables.values().stream().filter(MatlabBlocks::isTensor).toList();
    if (tensors.size() > 1) {
      throw FileFailures.bad(
          file,
          "holds several tensors, %s; keep one with save('blocks.mat', '%s')",
          listed(tensors),
          tensors.get(0).name());
    } else if (tensors.isEmpty()) {
      throw FileFailures.bad(
          file,
          "expected an array of 3n x 3n x 3n, or 'indices' and 'blocks'; found %s",
          listed(variables.values()));
    }
    return readTensor(tensors.get(0));
  }

  private static boolean isTensor(MatFile.Variable variable) {
    int side = variable.shape().get(0);
    return side > 3 && side % 3 == 0 && variable.shape().equals(List.of(side, side, side));
  }

  private static String listed(Collection<MatFile.Variable> variables) {
    return variables.isEmpty()
        ? "no array"
        : variables.stream()
            .limit(5)
            .map(String::valueOf)
            .collect(Collectors.joining(", ", "", variables.size() > 5 ? ", ..." : ""));
  }

  private BlockTensor readTensor(MatFile.Variable variable) {
    Matrix tensor = content.load(variable);
    int side = variable.shape().get(0);
    int n = side / 3;
    Strides strides = new Strides(1, side, side * side);
    double[] block = new double[Trifocal.SIZE];
    IntStream.Builder observed = IntStream.builder();
    for (int cell = 0; cell < n * n * n; cell++) {
      int i = cell % n;
      int j = cell / n % n;
      int k = cell / n / n;
      strides.gather(tensor, 3 * (i + side * (j + side * k)), block);
      if (!isZero(block)) {
        observed.add(i).add(j).add(k);
      }
    }
    int[] indices = observed.build().toArray();
    BlockLayout.checkCount(file, indices.length / 3, precision, job);
    BlockAssembler assembler = new BlockAssembler(n, indices, precision, job.workers());
    for (int at = 0; at < indices.length; at += 3) {
      int corner = 3 * (indices[at] + side * (indices[at + 1] + side * indices[at + 2]));
      strides.gather(tensor, corner, block);
      if (!isFinite(block)) {
        throw FileFailures.bad(
            file,
            "the block at %s(%d, %d, %d) holds NaN or Inf; a missing block is all zeros",
            variable.name(),
            3 * indices[at] + 1,
            3 * indices[at + 1] + 1,
            3 * indices[at + 2] + 1);
      }
      assembler.put(at / 3, block, 0);
    }
    return assembler.build();
  }

  private BlockTensor readList(MatFile.Variable indices, MatFile.Variable blocks) {
    int m = indices.shape().get(0);
    if (!indices.shape().equals(List.of(m, 3))) {
      throw FileFailures.bad(file, "found %s, expected m x 3", indices);
    }
    boolean blocksLast = blocks.shape().equals(List.of(3, 3, 3, m));
    boolean flat = blocks.shape().equals(List.of(m, Trifocal.SIZE));
    if (!blocksLast && !flat && !blocks.shape().equals(List.of(m, 3, 3, 3))) {
      throw FileFailures.bad(
          file,
          "found %s, expected 3x3x3x%d, %dx3x3x3 or %dx27, as there are %d rows of indices",
          blocks,
          m,
          m,
          m,
          m);
    } else if (flat) {
      LOG.warn(
          "{}: each row of {} is read with the last axis of its block fastest. MATLAB's T(:) has the first fastest; if the rows are such, save reshape(blocks, [], 3, 3, 3)",
          file,
          blocks);
    } else if (m == 3) {
      LOG.warn("{}: the last axis of {} is taken to count the blocks", file, blocks);
    }
    BlockLayout.checkCount(file, m, precision, job);
    BlockAssembler assembler =
        BlockLayout.assembler(fromZero(content.load(indices), m), precision, job.workers());
    Matrix numbers = content.load(blocks);
    Strides strides =
        blocksLast
            ? new Strides(1, 3, 9)
            : flat ? new Strides(9 * m, 3 * m, m) : new Strides(m, 3 * m, 9 * m);
    double[] block = new double[Trifocal.SIZE];
    for (int at = 0; at < m; at++) {
      strides.gather(numbers, blocksLast ? Trifocal.SIZE * at : at, block);
      if (!isFinite(block)) {
        throw FileFailures.bad(file, "block %d of %s holds NaN or Inf", at + 1, blocks);
      }
      assembler.put(at, block, 0);
    }
    return assembler.build();
  }

  /** Indices count from 1, unless there is a 0 among them. */
  private int[] fromZero(Matrix given, int m) {
    int[] indices = new int[3 * m];
    Arrays.setAll(indices, at -> (int) given.getDouble(at / 3 + at % 3 * m));
    int first = Arrays.stream(indices).anyMatch(index -> index == 0) ? 0 : 1;
    for (int at = 0; at < indices.length; at++) {
      double value = given.getDouble(at / 3 + at % 3 * m);
      if (value != indices[at] || value < 0 || value >= Limits.CAMERAS + first) {
        throw FileFailures.bad(
            file,
            "indices(%d, %d) is %s, expected a whole number from %d to %d",
            at / 3 + 1,
            at % 3 + 1,
            FileFailures.shown(value),
            first,
            Limits.CAMERAS - 1 + first);
      }
      indices[at] -= first;
    }
    if (first == 1) {
      LOG.warn(
          "{}: no index is 0, so they are taken to count from 1. The camera with index 1 is named 0",
          file);
    }
    return indices;
  }

  private static boolean isZero(double[] block) {
    for (double value : block) {
      if (value != 0) {
        return false;
      }
    }
    return true;
  }

  private static boolean isFinite(double[] block) {
    return Arrays.stream(block).allMatch(Double::isFinite);
  }
}
