package dev.trisync.internal.cli;

import static dev.trisync.internal.Failures.badInput;
import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.sfm.MapperOptions;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The options of COLMAP's mappers, from 3.6 to 4.x, and what each means here. */
final class ColmapOptions {
  private static final Pattern SECTION = Pattern.compile("--(Global)?Mapper\\.(?=\\w+$)");

  /** Those that stand outside the sections, besides the three paths and those on logging. */
  private static final Set<String> GENERAL =
      Set.of(
          "--random_seed",
          "--default_random_seed",
          "--input_path",
          "--image_list_path",
          "--project_path");

  private static final Pattern LOGGING =
      Pattern.compile("--log_(to_stderr|level|target|path|severity|color)");

  /** Paths that would change the task, each with what we lack. */
  private static final Map<String, String> REFUSED_PATHS =
      Map.of(
          "input_path", "trisync cannot continue a model",
          "image_list_path", "trisync solves every image of the database",
          "project_path", "trisync takes options from the command line only",
          "constant_camera_list_path", "trisync holds all lenses or none; see --intrinsics");

  /** Switches that would change the task, each with the value that is refused. */
  private static final Map<String, Boolean> REFUSED_SWITCHES =
      Map.of(
          "fix_existing_images", true,
          "fix_existing_frames", true,
          "skip_rotation_averaging", true,
          "skip_track_establishment", true,
          "skip_global_positioning", true,
          "gp_optimize_positions", false,
          "ba_refine_rig_from_world", false,
          "ba_refine_points3D", false);

  private final List<String> ignored = new ArrayList<>();
  private boolean refineFocal = true;
  private boolean refineDistortion = true;
  private MapperOptions.@Nullable Freedom principalPoint;
  private MapperOptions.@Nullable Freedom sensors;
  private boolean skipAdjustment;
  private boolean colours = true;
  private boolean multipleModels = true;
  private int mostModels = Integer.MAX_VALUE;
  private int leastModelSize;
  private int threads = -1;
  private int seed = -1;

  /** Fails on an option that COLMAP lacks too, or that would change the task. */
  ColmapOptions(List<String> words) {
    Assignments.of(words).forEach(this::take);
  }

  private void take(String flag, String value) {
    Matcher section = SECTION.matcher(flag);
    boolean inSection = section.lookingAt();
    checkInput(
        inSection || GENERAL.contains(flag) || LOGGING.matcher(flag).matches(),
        "%s is no option of COLMAP's mapper, or of this one",
        flag);
    String name = flag.substring(inSection ? section.end() : "--".length());
    switch (name) {
      case "ba_refine_focal_length" -> refineFocal = truth(flag, value);
      case "ba_refine_extra_params" -> refineDistortion = truth(flag, value);
      case "ba_refine_principal_point" -> principalPoint = freedom(flag, value);
      case "ba_refine_sensor_from_rig" -> sensors = freedom(flag, value);
      case "skip_bundle_adjustment" -> skipAdjustment = truth(flag, value);
      case "extract_colors" -> colours = truth(flag, value);
      case "multiple_models" -> multipleModels = truth(flag, value);
      case "max_num_models" -> mostModels = whole(flag, value);
      case "min_model_size" -> leastModelSize = whole(flag, value);
      case "num_threads" -> threads = whole(flag, value);
      case "random_seed", "default_random_seed" -> seed = whole(flag, value);
      default -> pass(flag, name, value);
    }
  }

  private void pass(String flag, String name, String value) {
    if (REFUSED_PATHS.containsKey(name)) {
      checkInput(value.isEmpty(), "%s is not supported: %s", flag, REFUSED_PATHS.get(name));
    } else if (REFUSED_SWITCHES.containsKey(name)) {
      checkInput(
          !REFUSED_SWITCHES.get(name).equals(truth(flag, value)),
          "%s %s is not supported: trisync estimates every pose and point from the matches",
          flag,
          value);
    } else {
      ignored.add(flag);
    }
  }

  /** In the spellings that COLMAP's parser takes. */
  private static boolean truth(String flag, String value) {
    String word = value.toLowerCase(Locale.ROOT);
    boolean yes = Set.of("1", "true", "yes", "on").contains(word);
    checkInput(
        yes || Set.of("0", "false", "no", "off").contains(word),
        "%s is '%s', expected 0 or 1",
        flag,
        value);
    return yes;
  }

  private static MapperOptions.Freedom freedom(String flag, String value) {
    return truth(flag, value) ? MapperOptions.Freedom.REFINE : MapperOptions.Freedom.FIXED;
  }

  private static int whole(String flag, String value) {
    try {
      return Integer.parseInt(value);
    } catch (NumberFormatException e) {
      throw badInput("%s is '%s', expected a whole number", flag, value);
    }
  }

  /** The options that were accepted and change nothing. */
  List<String> ignored() {
    return ignored;
  }

  boolean colours() {
    return colours;
  }

  /** Positive if a number was asked for. */
  int threads() {
    return threads;
  }

  MapperOptions over(MapperOptions base) {
    MapperOptions options = seed < 0 ? base : base.withSync(base.sync().withSeed(seed));
    options = principalPoint == null ? options : options.withPrincipalPoint(principalPoint);
    options = sensors == null ? options : options.withSensors(sensors);
    if (!refineFocal) {
      options =
          options.withIntrinsics(
              refineDistortion
                  ? MapperOptions.Intrinsics.FIXED_FOCAL
                  : MapperOptions.Intrinsics.FIXED);
    } else if (!refineDistortion) {
      options = options.withIntrinsics(MapperOptions.Intrinsics.FIXED_DISTORTION);
    }
    return skipAdjustment ? options.withRefine(MapperOptions.Refine.TRIPLETS) : options;
  }

  /** How many models to write, of some with these falling sizes. The first always is. */
  int keptCount(List<Integer> sizes) {
    long large = sizes.stream().filter(size -> size >= leastModelSize).count();
    return (int) Math.max(1, Math.min(large, multipleModels ? mostModels : 1));
  }
}
