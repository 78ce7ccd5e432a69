package dev.trisync.internal.cli;

import static dev.trisync.internal.Failures.badInput;

import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import dev.trisync.sfm.Scene;
import java.util.Arrays;

/**
 * The scenes that the Python client sends, but for blocks, which come as NumPy's own files. Their
 * arrays come in the order in which they are named here.
 */
final class SentScenes {
  private SentScenes() {}

  static Scene read(Message scene, ArrayFile arrays) {
    return scene.text("kind").equals("matches")
        ? matches(scene, arrays)
        : Scene.ofRelativePoses(
            scene.texts("names"),
            arrays.ints(2 * scene.whole("count")),
            arrays.doubles(7 * scene.whole("count")));
  }

  private static Scene matches(Message scene, ArrayFile arrays) {
    Scene.Builder builder = Scene.builder();
    for (Message lens : scene.parts("lenses")) {
      builder.addLens(
          Lens.of(
                  constant(CameraModel.class, lens.text("model")),
                  lens.whole("width"),
                  lens.whole("height"),
                  lens.numbers("parameters"))
              .withSource(constant(Lens.Source.class, lens.text("source"))));
    }
    for (Message image : scene.parts("images")) {
      builder.addImage(
          image.text("name"), image.whole("lens"), arrays.floats(2 * image.whole("count")));
    }
    for (Message pair : scene.parts("pairs")) {
      int[] matches = arrays.ints(2 * pair.whole("count"));
      if (pair.truth("verified")) {
        builder.addVerifiedMatches(
            pair.whole("first"),
            pair.whole("second"),
            matches,
            pair.numbersIfAny("fundamental"),
            pair.numbersIfAny("essential"));
      } else {
        builder.addMatches(pair.whole("first"), pair.whole("second"), matches);
      }
    }
    scene.parts("rigs").forEach(rig -> builder.addRig(rig.wholes("lenses"), rig.numbers("poses")));
    scene
        .parts("frames")
        .forEach(frame -> builder.addFrame(frame.whole("rig"), frame.wholes("images")));
    scene
        .parts("positions")
        .forEach(
            prior ->
                builder.addPositionPrior(
                    prior.whole("image"),
                    prior.numbers("position"),
                    prior.truth("wgs84"),
                    prior.numbersIfAny("covariance")));
    scene
        .parts("gravity")
        .forEach(prior -> builder.addGravityPrior(prior.whole("image"), prior.numbers("down")));
    return builder.build();
  }

  private static <E extends Enum<E>> E constant(Class<E> type, String name) {
    return Arrays.stream(type.getEnumConstants())
        .filter(constant -> constant.name().equalsIgnoreCase(name))
        .findFirst()
        .orElseThrow(
            () ->
                badInput("'%s' is not one of %s", name, Arrays.toString(type.getEnumConstants())));
  }
}
