package dev.trisync.internal.cli;

import static dev.trisync.internal.Failures.badInput;
import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.Blocks;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import dev.trisync.sfm.Scene;
import java.util.Arrays;

/**
 * The scenes that the Python client sends. Their arrays come in the order in which they are named
 * here.
 */
final class SentScenes {
  private SentScenes() {}

  static Scene read(Message scene, ArrayFile arrays) {
    return switch (scene.text("kind")) {
      case "blocks" -> Scene.of(blocks(scene, arrays));
      case "relative_poses" ->
          Scene.ofRelativePoses(
              scene.texts("names"),
              arrays.ints(2 * scene.whole("count")),
              arrays.doubles(7 * scene.whole("count")));
      default -> matches(scene, arrays);
    };
  }

  private static Blocks blocks(Message scene, ArrayFile arrays) {
    int count = scene.whole("count");
    checkInput(
        count < Integer.MAX_VALUE / 27,
        "%d blocks do not fit one array; save them as an .npz file, and solve that",
        count);
    int[] indices = arrays.ints(3 * count);
    return scene.truth("single")
        ? Blocks.of(scene.whole("cameras"), indices, arrays.floats(27 * count))
        : Blocks.of(scene.whole("cameras"), indices, arrays.doubles(27 * count));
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
