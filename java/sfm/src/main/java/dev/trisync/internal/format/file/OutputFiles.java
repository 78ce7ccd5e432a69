package dev.trisync.internal.format.file;

import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import java.util.zip.CRC32;
import java.util.zip.CheckedOutputStream;

/** Writes and removes single files and trees. */
public final class OutputFiles {
  private OutputFiles() {}

  /** Locks a file until its channel closes. False if another run has it. */
  public static boolean tryLock(FileChannel channel) {
    try {
      return channel.tryLock() != null;
    } catch (OverlappingFileLockException e) {
      return false;
    } catch (IOException e) {
      return true; // Cluster file systems are often mounted without locks.
    }
  }

  /** Writes text in UTF-8, whole or not at all. */
  public static void replace(Path file, String text) {
    replace(file, Content.of(text.getBytes(StandardCharsets.UTF_8)));
  }

  /** Writes a file whole or not at all, and makes its folder if need be. */
  public static void replace(Path file, Content content) {
    Path draft = file.resolveSibling(".trisync-" + UUID.randomUUID());
    try (Closeable cleanUp = () -> Files.deleteIfExists(draft)) {
      create(draft, content);
      Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE);
    } catch (IOException e) {
      throw FileFailures.unwritable(file, e);
    }
  }

  /** Writes a new file through to the disk, and returns its checksum. */
  public static String create(Path file, Content content) throws IOException {
    createFolderOf(file);
    try (FileChannel channel =
        FileChannel.open(file, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
      String checksum = checksum(content, Channels.newOutputStream(channel));
      channel.force(false);
      return checksum;
    }
  }

  /** The CRC-32 of a file, in hexadecimal. */
  public static String checksum(Path file) throws IOException {
    return checksum(out -> Files.copy(file, out), OutputStream.nullOutputStream());
  }

  private static String checksum(Content content, OutputStream sink) throws IOException {
    CRC32 crc = new CRC32();
    OutputStream out = new BufferedOutputStream(new CheckedOutputStream(sink, crc), 1 << 16);
    content.writeTo(out);
    out.flush();
    return HexFormat.of().toHexDigits((int) crc.getValue());
  }

  public static void createFolderOf(Path file) throws IOException {
    Path folder = file.toAbsolutePath().resolveSibling("");
    if (!Files.isDirectory(folder)) {
      Files.createDirectories(folder);
    }
  }

  /** Everything in a folder and the folder itself, contents first. Links are not followed. */
  public static List<Path> tree(Path folder) throws IOException {
    if (!Files.exists(folder, LinkOption.NOFOLLOW_LINKS)) {
      return List.of();
    }
    try (Stream<Path> paths = Files.walk(folder)) {
      return paths.sorted(Comparator.reverseOrder()).toList();
    } catch (UncheckedIOException e) {
      throw new IOException(e.getMessage(), e);
    }
  }

  public static void deleteTree(Path folder) throws IOException {
    for (Path path : tree(folder)) {
      Files.delete(path);
    }
  }
}
