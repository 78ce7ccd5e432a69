package dev.trisync.internal.cli;

import static dev.trisync.internal.Failures.badInput;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trisync.ProgressListener;
import dev.trisync.TrisyncException;
import dev.trisync.internal.format.result.Json;
import dev.trisync.internal.format.result.ResultFolder;
import dev.trisync.internal.report.Fields;
import dev.trisync.sfm.Mapper;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.sfm.Model;
import dev.trisync.sfm.Output;
import dev.trisync.sfm.Reconstruction;
import dev.trisync.sfm.Scene;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import org.slf4j.event.Level;
import picocli.CommandLine;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.ParameterException;

/**
 * The engine behind the Python package. Requests come on standard input and replies go to standard
 * output, a JSON object on each line; arrays pass as files. It ends with its input, and so with its
 * client.
 *
 * <p>The arguments are a scratch folder, and then the {@link EngineFlags}.
 */
public final class Service {
  /** The flags of {@code solve}, which the client spells as keywords. */
  private static final class Flags {
    @Mixin ModelFlags model = new ModelFlags();
    @Mixin MethodFlags method = new MethodFlags();
  }

  private final Terminal terminal;
  private final Map<Integer, Future<?>> jobs = new ConcurrentHashMap<>();

  private Service(Terminal terminal) {
    this.terminal = terminal;
  }

  public static void main(String[] arguments) {
    Service service = new Service(Main.start());
    System.setOut(System.err);
    TerminalLog.sendTo(
        (level, text) ->
            service.send(
                new Fields()
                    .with("log", text)
                    .with("warning", level.toInt() >= Level.WARN.toInt())));
    VectorModule.startLoading();
    try (Scratch scratch = new Scratch(Path.of(arguments[0]))) {
      service.serve(parsed(new EngineFlags(), List.of(arguments).subList(1, arguments.length)));
    } catch (IOException | RuntimeException | Error e) {
      service.send(failure(e));
    } finally {
      Runtime.getRuntime().halt(ExitCode.DONE);
    }
  }

  private static <T> T parsed(T flags, List<String> words) {
    try {
      Converters.register(new CommandLine(flags))
          .setExpandAtFiles(false)
          .parseArgs(words.toArray(String[]::new));
      return flags;
    } catch (ParameterException e) {
      throw badInput("%s", String.valueOf(e.getMessage()));
    }
  }

  /**
   * No more jobs are in the engine than it has threads, so waiting ones hold no memory and a write
   * never waits.
   */
  private void serve(EngineFlags engine) throws IOException {
    Mapper mapper = engine.open(terminal, engine.threadCount()).mapper();
    ExecutorService lanes = Executors.newFixedThreadPool(engine.threadCount());
    VectorModule.await();
    send(new Fields().with("ready", true));
    BufferedReader requests = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (String line = requests.readLine(); line != null; line = requests.readLine()) {
      Message request = new Message((Map<?, ?>) Json.parse(line));
      int id = request.whole("id");
      if (request.has("cancel")) {
        Optional.ofNullable(jobs.remove(id)).ifPresent(job -> job.cancel(true));
      } else {
        FutureTask<?> job = new FutureTask<>(() -> answer(id, request, mapper), null);
        jobs.put(id, job);
        lanes.execute(job);
      }
    }
    lanes.shutdownNow();
  }

  private void answer(int id, Message request, Mapper mapper) {
    Fields reply;
    try {
      reply = new Fields().with("result", solve(id, request, mapper));
    } catch (RuntimeException | Error e) {
      reply = failure(e);
    }
    jobs.remove(id);
    send(reply.with("id", id));
  }

  private Fields solve(int id, Message request, Mapper mapper) {
    Flags flags = parsed(new Flags(), request.texts("flags"));
    MapperOptions options = flags.model.over(flags.method.options());
    options = request.has("images") ? options.withImages(request.path("images")) : options;
    ProgressListener listener =
        request.truth("progress")
            ? (stage, done, total) ->
                send(new Fields().with("id", id).with("progress", List.of(stage, done, total)))
            : ProgressListener.NONE;
    Path folder = request.path("folder");
    Output output = request.has("output") ? Output.result(request.path("output")) : null;
    Reconstruction result;
    if (request.has("input")) {
      Path input = request.path("input");
      result =
          Jobs.await(
              output == null
                  ? mapper.submit(input, options, listener)
                  : mapper.submit(
                      input, options, output.withNote("input", input.toString()), listener));
    } else {
      if (output != null) {
        ResultFolder.checkWritable(request.path("output"));
      }
      result = Jobs.await(mapper.submit(scene(request, folder), options, listener));
      if (output != null) {
        Jobs.await(mapper.write(result, output));
      }
    }
    Model largest = result.models().get(0);
    if (largest.lens(largest.images()[0]).isPresent()) {
      Jobs.await(mapper.write(result, Output.models(folder.resolve("models"))));
    }
    try (ArrayFile arrays = new ArrayFile(folder.resolve("result"))) {
      return SentResults.write(result, options.sync().calibrated(), arrays);
    }
  }

  private static Scene scene(Message request, Path folder) {
    try (ArrayFile arrays = new ArrayFile(folder.resolve("scene"))) {
      return SentScenes.read(request.part("scene"), arrays);
    }
  }

  private static Fields failure(Throwable failure) {
    Throwable known =
        failure instanceof InvalidPathException
            ? badInput("%s", String.valueOf(failure.getMessage()))
            : failure;
    Object kind =
        known instanceof TrisyncException own
            ? own.kind()
            : known instanceof OutOfMemoryError ? TrisyncException.Kind.OUT_OF_MEMORY : "bug";
    return new Fields().with("kind", kind).with("error", ExitCode.message(known));
  }

  private synchronized void send(Fields message) {
    terminal.out().println(Json.compact(message));
  }
}
