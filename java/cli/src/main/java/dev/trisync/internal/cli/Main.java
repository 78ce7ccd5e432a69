package dev.trisync.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trisync.internal.report.Resources;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;

/** Parses the command line, runs one subcommand, and turns its failure into an exit code. */
@Command(
    name = "trisync",
    description =
        "Camera poses from three-view measurements, by synchronizing the block trifocal tensor.",
    synopsisSubcommandLabel = "COMMAND",
    footer = {
      "%nExamples:",
      "  trisync demo",
      "  trisync solve database.db --output result",
      "  trisync solve --help",
      "%nExit codes: 0 done; 2 bad usage or input; 3 the data admits no solution; 4 not enough memory, or the backend is unavailable; 5 doubtful, under --strict; 1 a bug."
    })
public final class Main {
  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = ScopeType.INHERIT,
      description = "Show this help.")
  boolean help;

  @Option(
      names = {"-V", "--version"},
      versionHelp = true,
      description = "Show the version.")
  boolean version;

  private Main() {}

  public static void main(String[] arguments) {
    // Building the parser would take most of the time.
    if (arguments.length == 1 && arguments[0].equals("--version")) {
      System.out.println("trisync ".concat(Resources.version()));
      return;
    }
    Terminal terminal = start();
    // The heap can also run out on a thread that has no job to fail.
    Thread.setDefaultUncaughtExceptionHandler(
        (thread, failure) -> Runtime.getRuntime().halt(ExitCode.report(terminal, "", failure)));
    VectorModule.startLoading();
    System.exit(run(terminal, arguments));
  }

  /** Sets up the process, and returns its terminal. */
  static Terminal start() {
    // Looking up the converters that no flag uses would load java.sql and java.time.
    System.setProperty("picocli.converters.excludes", "java\\.(sql|time)\\..*");
    System.setProperty("picocli.disable.closures", "true");
    return new Terminal(
        new PrintStream(System.out, true, UTF_8),
        new PrintStream(System.err, true, UTF_8),
        Boolean.getBoolean("trisync.terminal"));
  }

  /** Runs a command line and returns its exit code. */
  static int run(Terminal terminal, String... arguments) {
    TerminalLog.sendTo(terminal);
    try {
      CommandLine parser = parser(terminal, arguments);
      var parsed = parser.parseArgs(arguments);
      if (CommandLine.printHelpIfRequested(parsed)) {
        return ExitCode.DONE;
      }
      if (!parsed.hasSubcommand()) {
        throw new ParameterException(
            parser, "name a command: " + String.join(", ", parser.getSubcommands().keySet()));
      }
      VectorModule.await();
      return ((Subcommand) parsed.subcommand().commandSpec().userObject()).run(terminal);
    } catch (ParameterException e) {
      String command = e.getCommandLine().getCommandSpec().qualifiedName();
      terminal.error(e.getMessage() + " (see " + command + " --help)");
      return ExitCode.BAD_INPUT;
    } catch (RuntimeException | Error e) {
      return ExitCode.report(terminal, "", e);
    }
  }

  private static CommandLine parser(Terminal terminal, String[] arguments) {
    Map<String, Subcommand> commands = new LinkedHashMap<>();
    commands.put("demo", new DemoCommand());
    commands.put("solve", new SolveCommand());
    commands.put("evaluate", new EvaluateCommand());
    commands.put("generate", new GenerateCommand());
    commands.put("batch", new BatchCommand());
    commands.put("study", new StudyCommand());
    commands.put("mapper", new MapperCommand());
    commands.put("global_mapper", new MapperCommand());
    commands.put("devices", new DevicesCommand());
    // Reading a command's annotations is slow, so only the one that is named is read.
    if (arguments.length > 0 && commands.containsKey(arguments[0])) {
      commands.keySet().retainAll(Set.of(arguments[0]));
    }
    CommandLine parser = new CommandLine(new Main());
    commands.forEach(parser::addSubcommand);
    parser.getCommandSpec().version("trisync " + Resources.version());
    parser.getSubcommands().values().forEach(Converters::register);
    return parser
        .setExpandAtFiles(false)
        .setOverwrittenOptionsAllowed(true)
        .setUsageHelpWidth(100)
        .setUsageHelpLongOptionsMaxWidth(26)
        .setOut(new PrintWriter(terminal.out(), true, UTF_8));
  }
}
