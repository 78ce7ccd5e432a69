package dev.trisync.internal.cli;

import static dev.trisync.internal.Failures.checkInput;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.OutputFiles;
import dev.trisync.internal.report.StudyPage;
import java.io.BufferedReader;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.stream.Stream;
import org.apache.commons.io.input.BOMInputStream;
import org.apache.commons.io.input.BoundedInputStream;

/** A study's trials.csv. It grows by whole rows in the plan's order, so it is its own journal. */
final class TrialTable implements Closeable {
  static final String NAME = "trials.csv";

  /** Says which study the rows are of. */
  private static final String SETTINGS = "study.txt";

  private final Path file;
  private final StudyPlan plan;
  private final FileChannel channel;
  private long size;

  private TrialTable(Path file, StudyPlan plan) throws IOException {
    this.file = file;
    this.plan = plan;
    channel =
        FileChannel.open(
            file, StandardOpenOption.CREATE, StandardOpenOption.READ, StandardOpenOption.WRITE);
  }

  /** Opens a new table, or the one that the same settings began. Another is left as it is. */
  static TrialTable open(Path folder, StudyPlan plan, String settings) throws IOException {
    Path marker = folder.resolve(SETTINGS);
    if (!Files.exists(marker)) {
      for (String name : List.of(NAME, StudyPage.NAME)) {
        checkInput(
            !Files.exists(folder.resolve(name)),
            "%s: is not of a study that can be resumed; name another folder",
            folder.resolve(name));
      }
      OutputFiles.replace(marker, settings);
    } else if (!Arrays.equals(Files.readAllBytes(marker), settings.getBytes(UTF_8))) {
      throw FileFailures.bad(
          folder,
          "holds a study with other flags, or of another version or backend (see %s); name another folder",
          SETTINGS);
    }
    TrialTable table = new TrialTable(folder.resolve(NAME), plan);
    try {
      table.lock();
      table.resume();
      return table;
    } catch (IOException | RuntimeException e) {
      table.close();
      throw e;
    }
  }

  private void lock() {
    checkInput(OutputFiles.tryLock(channel), "%s: another run is writing to it", file);
  }

  /** Counts the rows, and cuts off one that a kill left without its end. */
  private void resume() throws IOException {
    String header =
        Csv.row(Stream.concat(plan.keyColumns().stream(), Trial.COLUMNS.stream()).toList());
    long whole = wholeLines();
    long line = 0;
    for (Iterator<String> rows = lines(whole).iterator(); rows.hasNext(); line++) {
      String row = rows.next();
      if (line == 0
          ? !row.equals(header)
          : !row.startsWith(Csv.row(plan.key(line - 1)) + ",") || cells(row).length < width()) {
        throw FileFailures.bad(
            file,
            "line %d: is not as the study wrote it; restore the file, or name another folder",
            line + 1);
      }
    }
    channel.truncate(whole).position(whole);
    size = Math.max(0, line - 1);
    if (line == 0) {
      write(header);
    }
  }

  /** The length of the file up to its last line end. */
  private long wholeLines() throws IOException {
    long end = channel.size();
    ByteBuffer last = ByteBuffer.allocate(1);
    while (end > 0 && channel.read(last.clear(), end - 1) == 1 && last.get(0) != '\n') {
      end--;
    }
    return end;
  }

  /** Through the one channel: closing a second would release the lock. */
  private Stream<String> lines(long length) throws IOException {
    InputStream in =
        BoundedInputStream.builder()
            .setInputStream(Channels.newInputStream(channel.position(0)))
            .setMaxCount(length)
            .get();
    // A spreadsheet saves the file with a byte-order mark.
    return new BufferedReader(
            new InputStreamReader(BOMInputStream.builder().setInputStream(in).get(), UTF_8))
        .lines();
  }

  private int width() {
    return plan.axes().size() + 1 + Trial.COLUMNS.size();
  }

  /** Only the last cell can hold a comma. */
  private String[] cells(String row) {
    return row.split(",", width());
  }

  /** The number of trials so far. */
  long size() {
    return size;
  }

  /** Adds the next trial of the plan. */
  void add(Trial trial) throws IOException {
    write(Csv.row(Stream.concat(plan.key(size++).stream(), trial.cells().stream()).toList()));
  }

  private void write(String row) throws IOException {
    for (ByteBuffer bytes = UTF_8.encode(row + "\n"); bytes.hasRemaining(); ) {
      channel.write(bytes);
    }
  }

  /** The header and every row, without the free text. No trial can be added afterwards. */
  Stream<String> figures() throws IOException {
    return lines(channel.size())
        .map(row -> String.join(",", Arrays.copyOf(cells(row), width() - 1)));
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
