package dev.trisync.internal.format.matlab;

import dev.trisync.TrisyncException;
import dev.trisync.internal.Failures;
import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.InputFiles;
import dev.trisync.internal.format.file.Limits;
import dev.trisync.internal.job.Job;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import us.hebi.matlab.mat.format.BufferAllocator;
import us.hebi.matlab.mat.format.Mat5;
import us.hebi.matlab.mat.format.Mat5Reader;
import us.hebi.matlab.mat.format.Mat5Tag;
import us.hebi.matlab.mat.format.Mat5Type;
import us.hebi.matlab.mat.types.Array;
import us.hebi.matlab.mat.types.MatlabType;
import us.hebi.matlab.mat.types.Matrix;
import us.hebi.matlab.mat.types.Source;

/** The arrays of a MAT-file of level 5. No size in it is believed before it is checked. */
final class MatFile {
  /** What the header of a variable says. */
  record Variable(String name, List<Integer> shape, String kind, boolean real) {
    @Override
    public String toString() {
      return name
          + " ("
          + shape.stream().map(String::valueOf).collect(Collectors.joining("x"))
          + " "
          + kind
          + ")";
    }
  }

  private static final Set<MatlabType> NUMBERS =
      EnumSet.range(MatlabType.Double, MatlabType.UInt64);

  /** The most bytes of a name or a shape. */
  private static final int LONGEST_FIELD = 4096;

  private final Path file;
  private final Job job;
  private long held;

  MatFile(Path file, Job job) {
    this.file = file;
    this.job = job;
  }

  /** Every variable, unread. */
  List<Variable> variables() {
    List<Variable> variables = new ArrayList<>();
    read(variable -> !variables.add(variable));
    return variables;
  }

  /** The numbers of a variable, with the first axis varying fastest. */
  Matrix load(Variable wanted) {
    if (!wanted.real()) {
      throw FileFailures.bad(file, "%s is not a full array of real numbers", wanted);
    }
    Matrix matrix = read(wanted::equals).getMatrix(wanted.name());
    // The library multiplies the sizes as ints.
    if (wanted.shape().stream().anyMatch(size -> size < 0)
        || wanted.shape().stream().mapToDouble(size -> size).reduce(1, (a, b) -> a * b)
            != matrix.getNumElements()) {
      throw FileFailures.bad(
          file, "the file is damaged: %s holds %d numbers", wanted, matrix.getNumElements());
    }
    return matrix;
  }

  private us.hebi.matlab.mat.types.MatFile read(Predicate<Variable> wanted) {
    try (Source source = new StreamSource(InputFiles.open(file))) {
      return new Reader(
              source,
              new Heap(InputFiles.maxSize(file) * Limits.DEFLATE_RATIO),
              header -> wanted.test(describe(header)))
          .disableSubsystemProcessing()
          .readMat();
    } catch (IOException e) {
      // The library wraps whatever is thrown below it.
      Throwable cause = Objects.requireNonNullElse(e.getCause(), e);
      job.checkpoint();
      if (cause instanceof TrisyncException ours) {
        throw ours;
      }
      throw cause instanceof EOFException truncated
          ? FileFailures.unreadable(file, truncated)
          : FileFailures.bad(file, "the file is damaged (%s)", String.valueOf(cause.getMessage()));
    }
  }

  private Variable describe(Mat5Reader.EntryHeader header) {
    job.checkpoint();
    return new Variable(
        header.getName(),
        Arrays.stream(header.getDimensions()).boxed().toList(),
        header.isLogical() ? "logical" : (header.isComplex() ? "complex " : "") + header.getType(),
        NUMBERS.contains(header.getType()) && !header.isComplex() && !header.isLogical());
  }

  private final class Heap implements BufferAllocator {
    private final long largest;

    Heap(long largest) {
      this.largest = largest;
    }

    @Override
    public ByteBuffer allocate(int bytes) {
      if (bytes > largest) {
        throw FileFailures.bad(
            file,
            "the file is truncated: it is too short for an array of %s",
            Failures.size(bytes));
      }
      held += bytes;
      job.requireHeap(held, file.toString(), FileFailures.MORE_MEMORY);
      return ByteBuffer.allocate(bytes);
    }

    @Override
    public void release(ByteBuffer buffer) {}
  }

  private static final class Reader extends Mat5Reader {
    Reader(Source source, BufferAllocator heap, EntryFilter wanted) {
      super(source);
      bufferAllocator = heap;
      filter = wanted;
    }

    @Override
    protected Mat5Reader createChildReader(Source unpacked) {
      return new Reader(unpacked, bufferAllocator, filter);
    }

    @Override
    protected Mat5Tag readTagWithExpectedType(Mat5Type type) throws IOException {
      Mat5Tag tag = super.readTagWithExpectedType(type);
      if (type != Mat5Type.Matrix && type != Mat5Type.UInt8 && tag.getNumBytes() > LONGEST_FIELD) {
        throw new IOException("a name or a shape takes " + tag.getNumBytes() + " bytes");
      }
      return tag;
    }

    /**
     * Objects, such as strings and tables, pass by the filter. Their content is skipped, and stands
     * as a reference to nothing.
     */
    @Override
    protected Array readNestedArray() throws IOException {
      source.skip(readTagWithExpectedType(Mat5Type.Matrix).getNumBytes());
      Matrix nothing = Mat5.newMatrix(5, 1, MatlabType.UInt32);
      nothing.setInt(0, 0xdd000000);
      nothing.setInt(1, 2);
      return nothing;
    }
  }
}
