package dev.trisync.internal.cli;

import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.internal.synthetic.Generated;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.sfm.Scene;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongFunction;
import java.util.stream.Stream;

/**
 * The trials of a study, in their order: by seed, then by scene, then by method. So a study that
 * was cut short covers its whole grid, and one with more seeds only adds to it.
 */
final class StudyPlan {
  private final Grid<SceneFlags> scenes;
  private final Grid<MethodFlags> methods;
  private final List<LongFunction<Generated<Scene>>> generators;
  private final List<MapperOptions> options;

  private final Map<String, List<String>> axes = new LinkedHashMap<>();

  private final long firstSeed;

  /** Fails on an unknown flag, and on any value that a trial would be refused for. */
  StudyPlan(Map<String, String> assignments, long firstSeed) {
    this.firstSeed = firstSeed;
    checkInput(
        !assignments.containsKey("--strict"),
        "--strict does not apply to a study, whose rows have the verdicts");
    scenes = Grid.of(SceneFlags::new, assignments);
    Map<String, String> rest = new LinkedHashMap<>(assignments);
    rest.keySet().removeAll(scenes.axes().keySet());
    methods = Grid.of(MethodFlags::new, rest);
    axes.putAll(scenes.axes());
    axes.putAll(methods.axes());
    for (String flag : assignments.keySet()) {
      checkInput(
          axes.containsKey(flag),
          "%s is no flag of generate or of the solver (see trisync study --help)",
          flag);
      if (!flag.equals("--precision") && !flag.equals("--uncalibrated")) {
        scenes.cells().forEach(scene -> scene.flags().checkApplies(flag));
      }
    }
    generators = scenes.cells().stream().map(scene -> scene.flags().generator()).toList();
    options = methods.cells().stream().map(method -> method.flags().options()).toList();
  }

  /** The values of each flag: those of the scenes, then those of the methods. */
  Map<String, List<String>> axes() {
    return axes;
  }

  boolean isOfMethod(String flag) {
    return methods.axes().containsKey(flag);
  }

  int methodCount() {
    return options.size();
  }

  long trialsPerSeed() {
    return (long) generators.size() * methodCount();
  }

  static String column(String flag) {
    return flag.substring("--".length()).replace('-', '_');
  }

  /** The names of what tells trials apart. */
  List<String> keyColumns() {
    return Stream.concat(axes.keySet().stream().map(StudyPlan::column), Stream.of("seed")).toList();
  }

  List<String> key(long trial) {
    List<String> key = new ArrayList<>(scenes.cells().get(sceneOf(trial)).values());
    key.addAll(methods.cells().get(methodOf(trial)).values());
    key.add(Long.toString(seedOf(trial)));
    return key;
  }

  Generated<Scene> generate(long trial) {
    return generators.get(sceneOf(trial)).apply(seedOf(trial));
  }

  /** The flags that both the generator and the solver have are the scene's, and bind both. */
  MapperOptions options(long trial) {
    SceneFlags scene = scenes.cells().get(sceneOf(trial)).flags();
    MapperOptions method = options.get(methodOf(trial));
    return method.withSync(
        method.sync().withPrecision(scene.precision).withCalibrated(!scene.uncalibrated));
  }

  /** The command line, but for what may change when a study is resumed. */
  String command() {
    StringBuilder command = new StringBuilder("trisync study");
    axes.forEach(
        (flag, values) ->
            command.append(' ').append(flag).append(' ').append(String.join(",", values)));
    return command + (firstSeed == 1 ? "" : " --seed " + firstSeed);
  }

  private int methodOf(long trial) {
    return (int) (trial % methodCount());
  }

  private int sceneOf(long trial) {
    return (int) (trial / methodCount() % generators.size());
  }

  private long seedOf(long trial) {
    return firstSeed + trial / trialsPerSeed();
  }
}
