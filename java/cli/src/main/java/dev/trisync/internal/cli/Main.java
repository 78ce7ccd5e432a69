package dev.trisync.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trisync.internal.report.Resources;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.util.LinkedHashMap;
import java.util.List;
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
      "%nAny other command of COLMAP's, such as feature_extractor, is passed on to it.",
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
    TerminalLog.sendTo((level, text) -> terminal.note(text));
    try {
      Map<String, Subcommand> commands = commands();
      RealColmap colmap = new RealColmap(System.getenv());
      if (arguments.length > 0
          && !commands.containsKey(arguments[0])
          && RealColmap.couldHave(arguments[0])) {
        return colmap.run(arguments);
      }
      CommandLine parser = parser(terminal, commands, arguments);
      var parsed =
          parser.parseArgs(
              List.of(arguments).equals(List.of("help")) ? new String[] {"-h"} : arguments);
      if (CommandLine.printHelpIfRequested(parsed)) {
        if (parser.isUsageHelpRequested()) {
          colmap
              .banner()
              .ifPresent(line -> terminal.result("%nThe other commands go to:%n%s", line));
        }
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

  private static Map<String, Subcommand> commands() {
    Map<String, Subcommand> commands = new LinkedHashMap<>();
    commands.put("demo", new DemoCommand());
    commands.put("solve", new SolveCommand());
    commands.put("evaluate", new EvaluateCommand());
    commands.put("generate", new GenerateCommand());
    commands.put("batch", new BatchCommand());
    commands.put("study", new StudyCommand());
    for (String name : List.of("mapper", "global_mapper", "hierarchical_mapper")) {
      commands.put(name, new MapperCommand(MapperCommand.Task.MAP));
    }
    commands.put("pose_prior_mapper", new MapperCommand(MapperCommand.Task.MAP_WITH_PRIORS));
    commands.put("point_triangulator", new MapperCommand(MapperCommand.Task.TRIANGULATE));
    commands.put("devices", new DevicesCommand());
    return commands;
  }

  private static CommandLine parser(
      Terminal terminal, Map<String, Subcommand> commands, String[] arguments) {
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
