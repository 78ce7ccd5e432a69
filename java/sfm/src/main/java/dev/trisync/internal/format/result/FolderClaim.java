package dev.trisync.internal.format.result;

import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.OutputFiles;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a second run on this machine from solving into a folder while a first one does. The lock is
 * a temporary file, so that a run which fails leaves nothing at the folder's place.
 */
public final class FolderClaim implements AutoCloseable {
  private final Path file;
  private final @Nullable FileChannel held;

  private FolderClaim(Path file, @Nullable FileChannel held) {
    this.file = file;
    this.held = held;
  }

  /** Fails if another run has the folder. Where no lock can be had, only the write is guarded. */
  public static FolderClaim of(Path output) {
    Path file = Path.of(System.getProperty("java.io.tmpdir"));
    try {
      file =
          file.resolve(
              "trisync-"
                  + UUID.nameUUIDFromBytes(
                      realPath(output.toAbsolutePath()).toString().getBytes(StandardCharsets.UTF_8))
                  + ".lock");
      FileChannel channel =
          FileChannel.open(
              file, StandardOpenOption.CREATE, StandardOpenOption.WRITE, LinkOption.NOFOLLOW_LINKS);
      if (!OutputFiles.tryLock(channel)) {
        channel.close();
        throw FileFailures.bad(output, "cannot write: another run is solving into this folder");
      }
      return new FolderClaim(file, channel);
    } catch (IOException e) {
      return new FolderClaim(file, null);
    }
  }

  /** The same before and after the folder is made. */
  static Path realPath(Path path) throws IOException {
    Path parent = path.getParent();
    return Files.exists(path) || parent == null
        ? path.toRealPath()
        : realPath(parent).resolve(path.getFileName()).normalize();
  }

  @Override
  public void close() {
    try (FileChannel channel = held) {
      if (channel != null) {
        Files.delete(file);
      }
    } catch (IOException e) {
      // An unlocked file claims nothing.
    }
  }
}
