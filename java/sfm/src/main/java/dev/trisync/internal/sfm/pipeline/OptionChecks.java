package dev.trisync.internal.sfm.pipeline;

import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.internal.route.Route;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.Priors;
import dev.trisync.sfm.MapperOptions;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Refuses, before any work, the options that an input cannot serve or that exclude each other. */
final class OptionChecks {
  private static final Logger LOG = LoggerFactory.getLogger(OptionChecks.class);

  private OptionChecks() {}

  static void require(Input input, MapperOptions options) {
    Priors priors = input instanceof Input.Matches matches ? matches.priors() : Priors.NONE;
    boolean calibrated = options.sync().calibrated();
    if (!(input instanceof Input.Matches && input.names().size() == 2 && calibrated)) {
      Route.requireCameras(input.names().size());
    }
    checkInput(
        calibrated
            || (!options.priors()
                && priors.poses().isEmpty()
                && options.frame() == MapperOptions.Frame.UNIT),
        "the projective cameras of `calibrated=false` can take no frame from `priors`, `from` or `frame`");
    checkInput(
        !options.holdPoses() || !priors.poses().isEmpty(), "`holdPoses` needs the poses of `from`");
    checkInput(
        !options.holdPoses() || !options.priors(),
        "`holdPoses` keeps a frame that `priors` would change");
    if (options.priors()) {
      checkInput(priors.fault() == null, "%s", String.valueOf(priors.fault()));
      checkInput(
          !priors.positions().isEmpty() || !priors.gravity().isEmpty(),
          "`priors` needs a COLMAP database with position priors or a `priorsFile`, and this input has none");
    } else if (!priors.positions().isEmpty() && priors.poses().isEmpty()) {
      LOG.warn(
          "The database has position priors for {} images. With `priors` the model would be in their frame",
          priors.positions().size());
    }
  }
}
