package dev.trisync.internal.sfm.registration;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.Tracks;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class TriangulatorTest {
  @Test
  void aTrackKeepsWhatTheThresholdOfItsLengthAdmits() {
    List<Pose> poses = Layout.RING.poses(10, 1);
    Lens lens = Lens.of(CameraModel.PINHOLE, 1600, 1200, 1200, 1200, 800, 600);
    List<Image> images = new ArrayList<>();
    Map<Integer, Pose> placed = new HashMap<>();
    for (int image = 0; image < poses.size(); image++) {
      Vec3 ray = poses.get(image).toCamera(Layout.BUILDING);
      float x = (float) (800 + 1200 * ray.x() / ray.z());
      float y = (float) (600 + 1200 * ray.y() / ray.z()) + (image == 2 ? 10 : 0);
      images.add(new Image(image + 1, "image" + image, 0, new float[] {x, y, x, y}, new float[0]));
      placed.put(image, poses.get(image));
    }
    Tracks.Builder tracks = new Tracks.Builder();
    for (int keypoint = 0; keypoint < 2; keypoint++) {
      for (int image = 0; image < 5 + 5 * keypoint; image++) {
        tracks.observe(image, keypoint);
      }
      tracks.end(false);
    }

    Tracks kept =
        Triangulator.triangulate(
                CameraSet.of(images, placed, List.of(lens)),
                tracks.build(),
                length -> length < 8 ? 4 : 16,
                Workers.SERIAL)
            .tracks();

    assertThat(kept.images()).containsExactly(0, 1, 3, 4, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9);
  }
}
