package dev.trisync.internal.sfm.registration;

import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PlacedRigs;
import dev.trisync.internal.sfm.scene.Rigs;
import dev.trisync.sfm.Lens;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Gives every image of a model a frame: the input's own, or failing that a new one. */
final class PlacedRigsBuilder {
  private final Input.Matches whole;
  private final Input.Matches scene;
  private final RigFrames rigFrames;
  private final CameraSet cameras;
  private final SortedMap<Long, Rigs.Rig> rigs = new TreeMap<>();
  private final SortedMap<Long, PlacedRigs.PlacedFrame> frames = new TreeMap<>();

  /** For the cameras of a scene that is a part of a whole one. */
  PlacedRigsBuilder(
      Input.Matches whole, Input.Matches scene, RigFrames rigFrames, CameraSet cameras) {
    this.whole = whole;
    this.scene = scene;
    this.rigFrames = rigFrames;
    this.cameras = cameras;
  }

  PlacedRigs build(IntPredicate kept) {
    List<Integer> alone = new ArrayList<>();
    for (int image : IntStream.range(0, cameras.size()).filter(kept).toArray()) {
      Rigs.Frame frame = scene.rigs().frames().get(cameras.images().get(image).id());
      if (frame == null || rigFrames.isLeftOut(cameras, image)) {
        alone.add(image);
      } else {
        add(image, frame.id(), scene.rigs().rigOf(frame), frame.data());
      }
    }
    for (int sensor = 0; sensor < cameras.sensors().size(); sensor++) {
      RigFrames.RigSensor rigSensor = rigFrames.rigSensor(sensor);
      Rigs.Rig rig = rigs.get(rigSensor.rig().id());
      if (rig != null) {
        rig.others().replace(rigSensor.sensor(), cameras.sensors().get(sensor));
      }
    }
    if (!alone.isEmpty()) {
      addAlone(alone);
    }
    Map<Long, Lens> lenses = new HashMap<>();
    for (Rigs.Rig rig : rigs.values()) {
      Stream.concat(Stream.of(rig.reference()), rig.others().keySet().stream())
          .filter(sensor -> sensor.isCamera() && !rig.others().isEmpty())
          .forEach(
              sensor ->
                  lenses.put(
                      sensor.id(), whole.lenses().get(whole.lensIds().indexOf(sensor.id()))));
    }
    return new PlacedRigs(List.copyOf(rigs.values()), List.copyOf(frames.values()), lenses);
  }

  private Rigs.Sensor sensorOf(int image) {
    return Rigs.Sensor.camera(scene.lensIds().get(cameras.images().get(image).lens()));
  }

  /** A frame lists only the images that the model has, and whatever other sensors recorded. */
  private void add(int image, long frame, Rigs.Rig rig, List<Rigs.Datum> stated) {
    rigs.computeIfAbsent(
        rig.id(), id -> new Rigs.Rig(id, rig.reference(), new LinkedHashMap<>(rig.others())));
    frames
        .computeIfAbsent(
            frame,
            id ->
                new PlacedRigs.PlacedFrame(
                    new Rigs.Frame(
                        id,
                        rig.id(),
                        new ArrayList<>(
                            stated.stream().filter(datum -> !datum.sensor().isCamera()).toList())),
                    cameras.frames().get(cameras.frameOf()[image])))
        .frame()
        .data()
        .add(new Rigs.Datum(sensorOf(image), cameras.images().get(image).id()));
  }

  /** Each gets a new frame, of its camera's own rig if there is one. */
  private void addAlone(List<Integer> images) {
    Map<Rigs.Sensor, Rigs.Rig> own = new HashMap<>();
    scene.rigs().rigs().values().stream()
        .filter(rig -> rig.others().isEmpty())
        .forEach(rig -> own.put(rig.reference(), rig));
    long rigId = scene.rigs().rigs().lastKey();
    long frameId =
        scene.rigs().frames().values().stream().mapToLong(Rigs.Frame::id).max().orElse(0);
    for (int image : images) {
      Rigs.Rig rig = own.get(sensorOf(image));
      if (rig == null) {
        rig = new Rigs.Rig(++rigId, sensorOf(image), Map.of());
        own.put(rig.reference(), rig);
      }
      add(image, ++frameId, rig, List.of());
    }
  }
}
