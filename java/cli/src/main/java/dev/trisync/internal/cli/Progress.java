package dev.trisync.internal.cli;

import dev.trisync.ProgressListener;
import java.time.Duration;
import me.tongfei.progressbar.DelegatingProgressBarConsumer;
import me.tongfei.progressbar.ProgressBar;
import me.tongfei.progressbar.ProgressBarBuilder;
import me.tongfei.progressbar.ProgressBarStyle;
import org.jspecify.annotations.Nullable;

/** A bar for each stage that turns out to be long. A short run never loads the bar's classes. */
final class Progress implements ProgressListener, AutoCloseable {
  private static final Duration LONG_STAGE = Duration.ofMillis(500);
  private static final int WIDTH = 79;

  private final Terminal terminal;
  private final long patienceNanos;
  private long stageStart;
  private @Nullable ProgressBar bar;

  Progress(Terminal terminal) {
    this(terminal, LONG_STAGE);
  }

  Progress(Terminal terminal, Duration patience) {
    this.terminal = terminal;
    patienceNanos = patience.toNanos();
  }

  @Override
  public synchronized void onProgress(String stage, long done, long total) {
    if (done == 0 || done == total) {
      close();
      stageStart = System.nanoTime();
    } else if (bar != null) {
      bar.stepTo(done);
    } else if (System.nanoTime() - stageStart >= patienceNanos && terminal.watched()) {
      bar =
          new ProgressBarBuilder()
              .setTaskName(stage)
              .setInitialMax(total)
              .startsFrom(done, Duration.ofNanos(System.nanoTime() - stageStart))
              .setStyle(ProgressBarStyle.UNICODE_BLOCK)
              .setUpdateIntervalMillis(100)
              .setConsumer(new DelegatingProgressBarConsumer(terminal::status, WIDTH))
              .build();
    }
  }

  /** Takes the bar away. */
  @Override
  public synchronized void close() {
    if (bar != null) {
      bar.close();
      bar = null;
      terminal.status("");
    }
  }
}
