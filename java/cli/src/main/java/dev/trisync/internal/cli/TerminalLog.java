package dev.trisync.internal.cli;

import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.ILoggerFactory;
import org.slf4j.IMarkerFactory;
import org.slf4j.Marker;
import org.slf4j.event.Level;
import org.slf4j.helpers.BasicMarkerFactory;
import org.slf4j.helpers.LegacyAbstractLogger;
import org.slf4j.helpers.MessageFormatter;
import org.slf4j.helpers.NOPLogger;
import org.slf4j.helpers.NOPMDCAdapter;
import org.slf4j.spi.MDCAdapter;
import org.slf4j.spi.SLF4JServiceProvider;

/** Makes notes of the library's log. What its dependencies log is dropped. */
public final class TerminalLog implements SLF4JServiceProvider {
  private static volatile BiConsumer<Level, String> destination = (level, text) -> {};

  static void sendTo(BiConsumer<Level, String> listener) {
    destination = listener;
  }

  @Override
  public ILoggerFactory getLoggerFactory() {
    return name -> name.startsWith("dev.trisync.") ? new Notes() : NOPLogger.NOP_LOGGER;
  }

  @Override
  public IMarkerFactory getMarkerFactory() {
    return new BasicMarkerFactory();
  }

  @Override
  public MDCAdapter getMDCAdapter() {
    return new NOPMDCAdapter();
  }

  @Override
  public String getRequestedApiVersion() {
    return "2.0";
  }

  @Override
  public void initialize() {}

  private static final class Notes extends LegacyAbstractLogger {
    private static final boolean DEBUG = Boolean.getBoolean("trisync.debug");

    @Override
    protected void handleNormalizedLoggingCall(
        Level level,
        @Nullable Marker marker,
        String format,
        Object @Nullable [] arguments,
        @Nullable Throwable cause) {
      destination.accept(
          level, MessageFormatter.basicArrayFormat(OptionNames.asFlags(format), arguments));
    }

    @Override
    protected String getFullyQualifiedCallerName() {
      return Notes.class.getName();
    }

    @Override
    public boolean isTraceEnabled() {
      return false;
    }

    @Override
    public boolean isDebugEnabled() {
      return DEBUG;
    }

    @Override
    public boolean isInfoEnabled() {
      return true;
    }

    @Override
    public boolean isWarnEnabled() {
      return true;
    }

    @Override
    public boolean isErrorEnabled() {
      return true;
    }
  }
}
