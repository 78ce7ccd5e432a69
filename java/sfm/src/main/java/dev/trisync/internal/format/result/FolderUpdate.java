package dev.trisync.internal.format.result;

import dev.trisync.internal.Workers;
import dev.trisync.internal.format.file.Content;
import dev.trisync.internal.format.file.OutputFiles;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.SortedMap;
import java.util.concurrent.ConcurrentSkipListMap;

/**
 * Replaces several files of a folder at one instant, and leaves its other files where they are.
 *
 * <p>A work folder holds the files in {@code old} and {@code new}, and a link {@code current} to
 * one of the two. Each file is first replaced by a link through {@code current}, which changes
 * nothing that a reader sees. Renaming one link then turns them all. Last, each link gives way to
 * the file that it shows. A process killed at any point leaves one whole version, and the next
 * update clears up after it.
 */
final class FolderUpdate implements Closeable {
  static final String WORK = ".trisync-update";

  private final Path folder;
  private final Path work;
  private final Path before;
  private final Path after;
  private final Path current;
  private final FileChannel lock;
  private final Runnable afterStep;
  private final Set<String> staged = new LinkedHashSet<>();

  /**
   * Starts an update of an existing folder, given by its real path.
   *
   * @param afterStep runs after each change outside the work folder, so that a test can look
   */
  FolderUpdate(Path folder, Runnable afterStep) throws IOException {
    this.folder = folder;
    this.afterStep = afterStep;
    work = folder.resolve(WORK);
    before = work.resolve("old");
    after = work.resolve("new");
    current = work.resolve("current");
    if (Files.isSymbolicLink(work)) {
      throw new IOException(WORK + " is a link");
    }
    Files.createDirectories(work);
    lock =
        FileChannel.open(work.resolve("lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
    try {
      if (!OutputFiles.tryLock(lock)) {
        throw new IOException("another run is writing to this folder");
      }
      settle();
    } catch (IOException e) {
      lock.close();
      throw e;
    }
  }

  /** Writes a file of the new version, and returns its checksum. */
  String stage(String name, Content content) throws IOException {
    staged.add(name);
    return OutputFiles.create(after.resolve(name), content);
  }

  /** The same for several files at once. */
  SortedMap<String, String> stage(
      SortedMap<String, Content> files, Workers workers, Runnable checkpoint) throws IOException {
    List<String> names = List.copyOf(files.keySet());
    staged.addAll(names);
    SortedMap<String, String> checksums = new ConcurrentSkipListMap<>();
    try {
      workers.forEach(
          names.size(),
          at -> {
            String name = names.get(at);
            try {
              checksums.put(
                  name,
                  OutputFiles.create(
                      after.resolve(name),
                      Objects.requireNonNull(files.get(name)).watchedBy(checkpoint)));
            } catch (IOException e) {
              throw new UncheckedIOException(e);
            }
          });
    } catch (UncheckedIOException e) {
      throw Objects.requireNonNull(e.getCause());
    }
    return checksums;
  }

  /**
   * Shows the staged files, and removes the outgoing ones. The last file staged marks the whole.
   */
  void commit(Set<String> outgoing) throws IOException {
    Files.createDirectory(before);
    try {
      Files.createSymbolicLink(current, work.relativize(before));
    } catch (IOException | UnsupportedOperationException e) {
      commitWithoutLinks(outgoing);
      return;
    }
    for (String name : outgoing) {
      duplicate(folder.resolve(name), before.resolve(name));
    }
    Set<String> names = new LinkedHashSet<>(outgoing);
    names.addAll(staged);
    for (String name : names) {
      link(folder.resolve(name), current.resolve(name));
    }
    link(current, after);
  }

  /** Where there are no links, the mark goes first and comes last, so a mixture never has one. */
  void commitWithoutLinks(Set<String> outgoing) throws IOException {
    Files.deleteIfExists(folder.resolve(List.copyOf(staged).get(staged.size() - 1)));
    for (String name : outgoing) {
      Files.deleteIfExists(folder.resolve(name));
      afterStep.run();
    }
    for (String name : staged) {
      move(after.resolve(name), folder.resolve(name));
    }
    for (String name : outgoing) {
      removeEmptyFolders(folder.resolve(name));
    }
  }

  /** Gives a file a second name, or failing that a copy. A link that shows nothing gets neither. */
  static void duplicate(Path file, Path twin) throws IOException {
    if (Files.exists(file)) {
      OutputFiles.createFolderOf(twin);
      try {
        Files.createLink(twin, file.toRealPath());
      } catch (IOException | UnsupportedOperationException e) {
        Files.copy(file, twin);
      }
    }
  }

  /** Links are relative, so that the folder can be moved or copied in any state. */
  private void link(Path link, Path target) throws IOException {
    move(
        Files.createSymbolicLink(work.resolve("link"), link.resolveSibling("").relativize(target)),
        link);
  }

  private void move(Path from, Path to) throws IOException {
    OutputFiles.createFolderOf(to);
    Files.move(from, to, StandardCopyOption.ATOMIC_MOVE);
    afterStep.run();
  }

  /** Puts the version that the links show in their place, and empties the work folder. */
  private void settle() throws IOException {
    for (Path version : List.of(before, after)) {
      for (Path file : OutputFiles.tree(version)) {
        Path link = folder.resolve(version.relativize(file));
        Path shown = current.resolve(version.relativize(file));
        if (Files.isSymbolicLink(link)
            && link.resolveSibling(Files.readSymbolicLink(link)).normalize().equals(shown)) {
          settle(link, shown);
        }
      }
    }
    for (Path path : List.of(current, work.resolve("link"), before, after)) {
      OutputFiles.deleteTree(path);
    }
  }

  private void settle(Path link, Path shown) throws IOException {
    if (Files.exists(shown)) {
      move(shown, link);
    } else {
      Files.delete(link);
      removeEmptyFolders(link);
      afterStep.run();
    }
  }

  private void removeEmptyFolders(Path removed) throws IOException {
    for (Path above = removed.resolveSibling("");
        !above.equals(folder);
        above = above.resolveSibling("")) {
      if (ResultNames.list(above).isEmpty()) {
        Files.deleteIfExists(above);
      }
    }
  }

  /** Ends the update; without a commit, the old version stays. */
  @Override
  public void close() throws IOException {
    try (FileChannel held = lock) {
      settle();
    }
    OutputFiles.deleteTree(work);
  }
}
