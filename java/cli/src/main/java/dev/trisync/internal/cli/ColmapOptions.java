package dev.trisync.internal.cli;

import static dev.trisync.internal.Failures.badInput;
import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.sfm.MapperOptions;
import dev.trisync.sfm.Output;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.UnaryOperator;

/** The options of COLMAP's mappers, from 3.6 to 4.x, and of glomap's, and what each means here. */
final class ColmapOptions {
  /** Paths that would change the task, each with what we lack. */
  private static final Map<String, String> REFUSED_PATHS =
      Map.of(
          "project_path", "trisync takes options from the command line only",
          "constant_camera_list_path", "trisync holds all lenses or none; see --intrinsics",
          "constant_rig_list_path", "trisync holds all rigs or none; see --sensors");

  /** Switches that would change the task, each with the value that is refused. */
  private static final Map<String, Boolean> REFUSED_SWITCHES =
      Map.of(
          "skip_rotation_averaging",
          true,
          "skip_track_establishment",
          true,
          "skip_global_positioning",
          true,
          "gp_optimize_positions",
          false,
          "ba_refine_rig_from_world",
          false,
          "ba_refine_points3D",
          false,
          "optimize_positions",
          false,
          "optimize_rotations",
          false,
          "optimize_translation",
          false,
          "optimize_points",
          false);

  private final List<UnaryOperator<MapperOptions>> changes = new ArrayList<>();
  private final List<String> ignored = new ArrayList<>();
  private final List<String> misspellings = new ArrayList<>();
  private final double[] priorDeviations = {1, 1, 1};
  private boolean overwritesDeviations;
  private boolean refineFocal = true;
  private boolean refineDistortion = true;
  private boolean refinesGivenLenses;
  private boolean fixesExisting;
  private boolean continues;
  private boolean colours = true;
  private boolean text;
  private boolean multipleModels = true;
  private int mostModels = Integer.MAX_VALUE;
  private int leastModelSize;
  private int threads = -1;

  /** Fails on an option that COLMAP lacks too, or that would change the task. */
  ColmapOptions(List<String> words) {
    Assignments.of(words).forEach(this::take);
  }

  private void take(String flag, String value) {
    checkInput(
        ColmapNames.couldBeOption(flag),
        "%s is no option of COLMAP's mapper, or of this one",
        flag);
    String name = ColmapNames.withoutSection(flag);
    switch (name) {
      case "ba_refine_focal_length" -> refineFocal = truth(flag, value);
      case "ba_refine_extra_params" -> refineDistortion = truth(flag, value);
      case "optimize_intrinsics" -> refineFocal = refineDistortion = truth(flag, value);
      case "refine_intrinsics" -> refinesGivenLenses = truth(flag, value);
      case "ba_refine_principal_point", "optimize_principal_point" ->
          set(MapperOptions::withPrincipalPoint, freedom(flag, value));
      case "ba_refine_sensor_from_rig", "optimize_rig_poses" ->
          set(MapperOptions::withSensors, freedom(flag, value));
      case "skip_bundle_adjustment" ->
          setIf(truth(flag, value), MapperOptions::withRefine, MapperOptions.Refine.TRIPLETS);
      case "filter_max_reproj_error" ->
          set(MapperOptions::withMaxReprojectionError, real(flag, value));
      case "filter_min_tri_angle", "min_tri_angle_deg", "min_triangulation_angle" ->
          set(MapperOptions::withMinTriangulationAngle, real(flag, value));
      case "input_path" -> {
        continues = !value.isEmpty();
        setIf(continues, MapperOptions::withFrom, Path.of(value));
      }
      case "fix_existing_images", "fix_existing_frames" -> fixesExisting = truth(flag, value);
      case "image_list_path" ->
          setIf(!value.isEmpty(), MapperOptions::withImageList, Path.of(value));
      case "overwrite_priors_covariance" -> overwritesDeviations = truth(flag, value);
      case "prior_position_std_x", "prior_position_std_y", "prior_position_std_z" ->
          priorDeviations[name.charAt(name.length() - 1) - 'x'] = real(flag, value);
      case "output_format" -> {
        checkInput(value.matches("(?i)bin|txt"), "%s is '%s', expected bin or txt", flag, value);
        text = value.equalsIgnoreCase("txt");
      }
      case "extract_colors" -> colours = truth(flag, value);
      case "multiple_models" -> multipleModels = truth(flag, value);
      case "max_num_models" -> mostModels = whole(flag, value);
      case "min_model_size" -> leastModelSize = whole(flag, value);
      case "num_threads" -> threads = whole(flag, value);
      case "random_seed", "default_random_seed" ->
          setIf(
              whole(flag, value) >= 0,
              (options, seed) -> options.withSync(options.sync().withSeed(seed)),
              whole(flag, value));
      default -> pass(flag, name, value);
    }
  }

  private <T> void set(BiFunction<MapperOptions, T, MapperOptions> setter, T value) {
    changes.add(options -> setter.apply(options, value));
  }

  private <T> void setIf(
      boolean given, BiFunction<MapperOptions, T, MapperOptions> setter, T value) {
    if (given) {
      set(setter, value);
    }
  }

  private void pass(String flag, String name, String value) {
    if (REFUSED_PATHS.containsKey(name)) {
      checkInput(value.isEmpty(), "%s is not supported: %s", flag, REFUSED_PATHS.get(name));
    } else if (REFUSED_SWITCHES.containsKey(name)) {
      checkInput(
          !REFUSED_SWITCHES.get(name).equals(truth(flag, value)),
          "%s %s is not supported: trisync runs every stage; to keep given poses, see --hold-poses",
          flag,
          value);
    } else if (ColmapNames.isOption(flag)) {
      ignored.add(flag);
    } else {
      misspellings.add(
          "Warning: "
              + flag
              + " is no known option, and has no effect. The nearest is "
              + ColmapNames.nearest(flag)
              + ".");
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

  private static double real(String flag, String value) {
    try {
      return Double.parseDouble(value);
    } catch (NumberFormatException e) {
      throw badInput("%s is '%s', expected a number", flag, value);
    }
  }

  /** The options that were accepted and change nothing. */
  List<String> ignored() {
    return ignored;
  }

  /** A warning on each option that no version has. */
  List<String> misspellings() {
    return misspellings;
  }

  boolean colours() {
    return colours;
  }

  boolean refinesGivenLenses() {
    return refinesGivenLenses;
  }

  /** Positive if a number was asked for. */
  int threads() {
    return threads;
  }

  MapperOptions over(MapperOptions base) {
    MapperOptions options = base;
    for (UnaryOperator<MapperOptions> change : changes) {
      options = change.apply(options);
    }
    options = fixesExisting && options.from().isPresent() ? options.withHoldPoses(true) : options;
    options =
        overwritesDeviations
            ? options.withPriorDeviations(
                priorDeviations[0], priorDeviations[1], priorDeviations[2])
            : options;
    if (!refineFocal) {
      return options.withIntrinsics(
          refineDistortion ? MapperOptions.Intrinsics.FIXED_FOCAL : MapperOptions.Intrinsics.FIXED);
    }
    return refineDistortion
        ? options
        : options.withIntrinsics(MapperOptions.Intrinsics.FIXED_DISTORTION);
  }

  /** A model that was continued or triangulated goes into the folder itself. */
  Output output(Path folder, boolean triangulates) {
    return (continues || triangulates ? Output.model(folder) : Output.models(folder))
        .withText(text)
        .withModelLimits(multipleModels ? mostModels : 1, leastModelSize);
  }
}
