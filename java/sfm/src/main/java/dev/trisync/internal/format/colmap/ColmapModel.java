package dev.trisync.internal.format.colmap;

import dev.trisync.internal.format.file.Content;
import dev.trisync.internal.format.text.PoseFiles;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.PlacedRigs;
import dev.trisync.internal.sfm.scene.Rigs;
import dev.trisync.internal.sfm.scene.SparseModel;
import dev.trisync.internal.sfm.scene.Tracks;
import dev.trisync.sfm.Lens;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Stream;

/** Writes one component in COLMAP's binary form. Points are numbered from 1. */
@SuppressWarnings("ByteBufferBackingArray") // Every buffer is allocated here.
public final class ColmapModel {
  /**
   * Holds the latitude, the longitude and the height from which a model runs east, north and up.
   */
  public static final String ORIGIN = "origin_wgs84.txt";

  private static final long NO_POINT = -1;

  private ColmapModel() {}

  /** The files, by name. */
  public static Map<String, Content> files(SparseModel model) {
    Map<String, Content> files = originFile(model);
    files.put("cameras.bin", out -> writeCameras(model, out));
    files.put("images.bin", out -> writeImages(model, out));
    files.put("points3D.bin", out -> writePoints(model, out));
    if (!model.rigs().frames().isEmpty()) {
      files.put("rigs.bin", out -> writeRigs(model.rigs().rigs(), out));
      files.put("frames.bin", out -> writeFrames(model.rigs().frames(), out));
    }
    return files;
  }

  static Map<String, Content> originFile(SparseModel model) {
    Map<String, Content> files = new TreeMap<>();
    if (!model.origin().isEmpty()) {
      files.put(
          ORIGIN,
          Content.ofLines(
              Stream.of(
                  "# latitude longitude height",
                  Content.row(
                      model.origin().stream().mapToDouble(Double::doubleValue).toArray()))));
    }
    return files;
  }

  static SortedMap<Long, Lens> lenses(SparseModel model) {
    SortedMap<Long, Lens> used = new TreeMap<>(model.rigs().lenses());
    model.views().values().forEach(view -> used.put(view.lensId(), view.lens()));
    return used;
  }

  /** For each image and keypoint, the id of its point, or zero. */
  static int[][] pointIds(SparseModel model) {
    int[][] pointIds = new int[imageCount(model)][];
    model.views().forEach((image, view) -> pointIds[image] = new int[view.image().keypointCount()]);
    Tracks tracks = model.points().tracks();
    for (int point = 0; point < model.points().count(); point++) {
      for (int at = tracks.starts()[point]; at < tracks.starts()[point + 1]; at++) {
        pointIds[tracks.images()[at]][tracks.features()[at]] = point + 1;
      }
    }
    return pointIds;
  }

  private static void writeRigs(List<Rigs.Rig> rigs, OutputStream out) throws IOException {
    writeCount(rigs.size(), out);
    for (Rigs.Rig rig : rigs) {
      ByteBuffer entry =
          buffer(16 + 65 * rig.others().size())
              .putInt((int) rig.id())
              .putInt(1 + rig.others().size());
      put(rig.reference(), entry);
      rig.others()
          .forEach(
              (sensor, pose) -> {
                put(sensor, entry).put((byte) (pose.isFinite() ? 1 : 0));
                if (pose.isFinite()) {
                  Arrays.stream(PoseFiles.numbers(pose)).forEach(entry::putDouble);
                }
              });
      out.write(entry.array(), 0, entry.position());
    }
  }

  private static void writeFrames(List<PlacedRigs.PlacedFrame> frames, OutputStream out)
      throws IOException {
    writeCount(frames.size(), out);
    for (PlacedRigs.PlacedFrame placed : frames) {
      Rigs.Frame frame = placed.frame();
      ByteBuffer entry =
          buffer(68 + 16 * frame.data().size()).putInt((int) frame.id()).putInt((int) frame.rig());
      Arrays.stream(PoseFiles.numbers(placed.pose())).forEach(entry::putDouble);
      entry.putInt(frame.data().size());
      frame.data().forEach(datum -> put(datum.sensor(), entry).putLong(datum.id()));
      out.write(entry.array());
    }
  }

  private static ByteBuffer put(Rigs.Sensor sensor, ByteBuffer entry) {
    return entry.putInt(sensor.type()).putInt((int) sensor.id());
  }

  private static void writeCameras(SparseModel model, OutputStream out) throws IOException {
    SortedMap<Long, Lens> used = lenses(model);
    writeCount(used.size(), out);
    for (Map.Entry<Long, Lens> camera : used.entrySet()) {
      Lens lens = camera.getValue();
      ByteBuffer entry = buffer(24 + Double.BYTES * lens.parameters().length);
      entry
          .putInt(camera.getKey().intValue())
          .putInt(lens.model().id())
          .putLong(lens.width())
          .putLong(lens.height());
      Arrays.stream(lens.parameters()).forEach(entry::putDouble);
      out.write(entry.array());
    }
  }

  private static void writeImages(SparseModel model, OutputStream out) throws IOException {
    int[][] pointIds = pointIds(model);
    writeCount(model.views().size(), out);
    for (Map.Entry<Integer, SparseModel.View> placed : model.views().entrySet()) {
      Image image = placed.getValue().image();
      int[] ids = pointIds[placed.getKey()];
      byte[] name = (image.name() + '\0').getBytes(StandardCharsets.UTF_8);
      ByteBuffer entry = buffer(72 + name.length + 24 * ids.length).putInt((int) image.id());
      Arrays.stream(PoseFiles.numbers(placed.getValue().pose())).forEach(entry::putDouble);
      entry.putInt((int) placed.getValue().lensId()).put(name).putLong(ids.length);
      entry.asLongBuffer().put(keypoints(image.keypoints(), ids));
      out.write(entry.array());
    }
  }

  /** The bits of x, of y and of the point's id, for each keypoint. */
  private static long[] keypoints(float[] pixels, int[] ids) {
    long[] words = new long[3 * ids.length];
    for (int key = 0; key < ids.length; key++) {
      words[3 * key] = Double.doubleToRawLongBits(pixels[2 * key]);
      words[3 * key + 1] = Double.doubleToRawLongBits(pixels[2 * key + 1]);
      words[3 * key + 2] = ids[key] == 0 ? NO_POINT : ids[key];
    }
    return words;
  }

  /** At least as many as the numbers of the model's images need. */
  private static int imageCount(SparseModel model) {
    return model.views().isEmpty() ? 0 : model.views().lastKey() + 1;
  }

  private static void writePoints(SparseModel model, OutputStream out) throws IOException {
    int[] ids = new int[imageCount(model)];
    model.views().forEach((image, view) -> ids[image] = (int) view.image().id());
    writeCount(model.points().count(), out);
    for (int point = 0; point < model.points().count(); point++) {
      int[] observations = model.points().track(point);
      Vec3 position = model.points().position(point);
      ByteBuffer entry = buffer(51 + Integer.BYTES * observations.length).putLong(point + 1L);
      entry.putDouble(position.x()).putDouble(position.y()).putDouble(position.z());
      entry
          .put(model.points().colours(), 3 * point, 3)
          .putDouble(model.points().errors()[point])
          .putLong(observations.length / 2);
      for (int at = 0; at < observations.length; at += 2) {
        entry.putInt(ids[observations[at]]).putInt(observations[at + 1]);
      }
      out.write(entry.array());
    }
  }

  private static void writeCount(long count, OutputStream out) throws IOException {
    out.write(buffer(Long.BYTES).putLong(count).array());
  }

  private static ByteBuffer buffer(int size) {
    return ByteBuffer.allocate(size).order(ByteOrder.LITTLE_ENDIAN);
  }
}
