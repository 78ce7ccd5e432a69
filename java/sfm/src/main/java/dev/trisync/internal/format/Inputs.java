package dev.trisync.internal.format;

import dev.trisync.Precision;
import dev.trisync.TrisyncException;
import dev.trisync.internal.format.bal.BalProblem;
import dev.trisync.internal.format.colmap.ColmapDatabase;
import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.InputFiles;
import dev.trisync.internal.format.matlab.MatlabBlocks;
import dev.trisync.internal.format.numpy.NumpyArray;
import dev.trisync.internal.format.numpy.NumpyBlocks;
import dev.trisync.internal.format.onedsfm.OneDsfm;
import dev.trisync.internal.format.text.Columns;
import dev.trisync.internal.format.text.ForeignText;
import dev.trisync.internal.format.text.RawMatches;
import dev.trisync.internal.format.text.RelativePoseFile;
import dev.trisync.internal.format.text.Rows;
import dev.trisync.internal.format.text.TextBlocks;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.SceneSize;
import dev.trisync.internal.job.Stage;
import dev.trisync.internal.sfm.scene.Input;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Reads a scene of any kind. A file is known by its content, a folder by the files in it. */
public final class Inputs {
  /** The files that make a folder an input, in order of precedence. */
  private static final List<String> MAIN_FILES =
      List.of(
          "database.db",
          OneDsfm.GEOMETRIES,
          RawMatches.INTRINSICS,
          "blocks.npz",
          "blocks.npy",
          "blocks.txt",
          "pairs.txt",
          "blocks.mat",
          RawMatches.asCsv(RawMatches.INTRINSICS));

  private static final String[] RAW_MATCHES =
      Stream.of(RawMatches.INTRINSICS, RawMatches.POINTS, RawMatches.LINES)
          .flatMap(name -> Stream.of(name, RawMatches.asCsv(name)))
          .toArray(String[]::new);

  /** The files that are read together. */
  private static final List<String[]> FILE_SETS =
      List.of(
          new String[] {OneDsfm.GEOMETRIES, "list.txt", "cc.txt", "coords.txt", "tracks.txt"},
          new String[] {"blocks.npy", NumpyBlocks.INDICES},
          RAW_MATCHES);

  private static final String SQLITE = "SQLite format 3\0";
  private static final String ZIP = "PK\3\4";

  private static final String MAT_FILE = "MATLAB 5.0 MAT-f";
  private static final List<String> HDF5 = List.of("MATLAB 7.", "\211HDF");

  /**
   * Other inputs tell their counts only as they are read. Their first claim goes by their length.
   */
  private static final long HEAP_PER_BYTE = 3;

  private Inputs() {}

  /**
   * Reads a file or a folder, as the job's stage "read". Nothing in it is changed.
   *
   * @param precision the width in which trifocal blocks are held
   */
  public static Input read(Path input, Precision precision, Job job) {
    Path file = Files.isDirectory(input) ? mainFile(input) : input;
    try (Stage stage = job.stage("read", 1)) {

      return readFile(file, precision, job);
    } catch (IOException e) {
      throw FileFailures.unreadable(file, e);
    }
  }

  /** The counts of a database. Nothing for any other input, or if reading it is going to fail. */
  public static Optional<SceneSize> size(Path input) {
    try {
      Path file = Files.isDirectory(input) ? mainFile(input) : input;
      return InputFiles.signature(file).equals(SQLITE)
          ? Optional.of(ColmapDatabase.size(file))
          : Optional.empty();
    } catch (IOException | TrisyncException unreadable) {
      return Optional.empty();
    }
  }

  /** About the heap that solving an input with no {@link #size} takes. */
  public static long heapBytesByLength(Path input) {
    try {
      return HEAP_PER_BYTE * Files.size(Files.isDirectory(input) ? mainFile(input) : input);
    } catch (IOException | TrisyncException unreadable) {
      return 0;
    }
  }

  /** The files whose content can bear on what {@link #read} gives, in a fixed order. */
  public static List<Path> files(Path input) throws IOException {
    Path main = Files.isDirectory(input) ? mainFile(input) : input;
    Stream<Path> beside;
    if (InputFiles.signature(main).equals(SQLITE)) {
      // A reader may leave an empty log behind, which changes nothing.
      Path log = Path.of(main.toRealPath() + "-wal");
      beside = Stream.of(log).filter(file -> file.toFile().length() > 0);
    } else {
      beside =
          FILE_SETS.stream()
              .filter(names -> isNamed(main, names))
              .flatMap(Arrays::stream)
              .flatMap(name -> InputFiles.find(main.resolveSibling(""), name).stream());
    }
    return Stream.concat(Stream.of(main), beside).distinct().toList();
  }

  private static Path mainFile(Path folder) {
    return MAIN_FILES.stream()
        .flatMap(name -> InputFiles.find(folder, name).stream())
        .findFirst()
        .orElseThrow(
            () ->
                FileFailures.bad(
                    folder,
                    "the folder holds none of %s; name the input file itself",
                    String.join(", ", MAIN_FILES)));
  }

  private static Input readFile(Path file, Precision precision, Job job) throws IOException {
    String signature;
    try (InputStream in = InputFiles.open(file)) {
      signature = InputFiles.signature(in);
    }
    if (signature.startsWith(NumpyArray.MAGIC)) {
      return new Input.TrifocalBlocks(NumpyBlocks.readNpy(file, precision, job));
    } else if (signature.equals(MAT_FILE)) {
      return new Input.TrifocalBlocks(MatlabBlocks.read(file, precision, job));
    } else if (HDF5.stream().anyMatch(signature::startsWith)) {
      throw FileFailures.bad(
          file,
          "is an HDF5 file, such as MATLAB's version 7.3, which trisync does not read; write it with save('blocks.mat', 'T', '-v7'), or as 'indices' and 'blocks' if the tensor is over 2 GB");
    } else if (!signature.equals(SQLITE) && !signature.startsWith(ZIP)) {
      return readText(file, precision, job);
    } else if (InputFiles.isPacked(file)) {
      throw FileFailures.bad(
          file, "a database or an archive cannot be read through gzip or bzip2; unpack it first");
    }
    return signature.equals(SQLITE)
        ? ColmapDatabase.read(file, job)
        : new Input.TrifocalBlocks(NumpyBlocks.readNpz(file, precision, job));
  }

  private static Input readText(Path file, Precision precision, Job job) {
    Path folder = file.resolveSibling("");
    if (isNamed(file, OneDsfm.GEOMETRIES)) {
      return OneDsfm.read(folder, job);
    } else if (isNamed(file, RAW_MATCHES)) {
      return RawMatches.read(folder, job);
    }
    ForeignText.refuse(file);
    Columns form;
    try (Rows rows = new Rows(file)) {
      if (!rows.next(RelativePoseFile.COLUMNS, TextBlocks.COLUMNS, BalProblem.COUNTS)) {
        throw FileFailures.bad(
            file,
            "holds no data; expected a COLMAP database, a NumPy or MATLAB file, a BAL problem, or rows of (%s) or (%s)",
            RelativePoseFile.COLUMNS.header(),
            TextBlocks.COLUMNS.header());
      }
      form = rows.form();
    }
    if (form.equals(BalProblem.COUNTS)) {
      return BalProblem.read(file, job);
    }
    return form.equals(TextBlocks.COLUMNS)
        ? new Input.TrifocalBlocks(TextBlocks.read(file, precision, job))
        : RelativePoseFile.read(file, job);
  }

  private static boolean isNamed(Path file, String... names) {
    return Arrays.stream(names).flatMap(InputFiles::twins).anyMatch(file::endsWith);
  }
}
