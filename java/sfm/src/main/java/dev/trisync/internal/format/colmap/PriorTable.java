package dev.trisync.internal.format.colmap;

import dev.trisync.TrisyncException;
import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.scene.Geodetic;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.PositionPrior;
import dev.trisync.internal.sfm.scene.Priors;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * Reads the priors on position and gravity of a COLMAP database, from wherever its version keeps
 * them.
 */
final class PriorTable {
  private static final int WGS84 = 0;

  private final Path file;
  private final Set<Long> images;
  private final Map<Long, PositionPrior> positions = new TreeMap<>();
  private final Map<Long, Vec3> gravity = new TreeMap<>();
  private boolean geodetic;

  private PriorTable(Path file, List<Image> images) {
    this.file = file;
    this.images = images.stream().map(Image::id).collect(Collectors.toSet());
  }

  static Priors read(Path file, SqliteFile database, List<Image> images)
      throws SQLException, IOException {
    try {
      return new PriorTable(file, images).read(database);
    } catch (TrisyncException fault) {
      return Priors.NONE.withFault(String.valueOf(fault.getMessage()));
    }
  }

  private Priors read(SqliteFile database) throws SQLException, IOException {
    Set<String> columns = database.columns("pose_priors");
    String rest =
        (columns.contains("position_covariance") ? "" : ", NULL AS position_covariance")
            + (columns.contains("gravity") ? "" : ", NULL AS gravity")
            + " FROM pose_priors";
    if (columns.containsAll(
        Set.of("corr_data_id", "corr_sensor_type", "position", "coordinate_system"))) {
      database.query(
          "SELECT *, corr_data_id AS image_id" + rest + " WHERE corr_sensor_type = 0", this::add);
    } else if (columns.containsAll(Set.of("image_id", "position", "coordinate_system"))) {
      database.query("SELECT *" + rest, this::add);
    }
    if (positions.isEmpty()
        && database.columns("images").containsAll(Set.of("prior_tx", "prior_ty", "prior_tz"))) {
      readFromImages(database);
    }
    Priors priors = Priors.of(positions, gravity, geodetic);
    if (!geodetic && priors.lookLikeDegrees()) {
      throw FileFailures.bad(
          file,
          "the priors look like degrees of latitude and longitude, but do not say so, and as metres they give no scale; set their coordinate_system to 0, which is WGS84");
    }
    return priors;
  }

  private void add(ResultSet row) throws SQLException {
    long image = row.getLong("image_id");
    String place = file + ": the prior of image " + image;
    Vec3 position = Vec3.of(Blobs.doubles(place, row, "position", 3), 0);
    Vec3 down = Vec3.of(Blobs.doubles(place, row, "gravity", 3), 0);
    if (images.contains(image) && down.isFinite() && down.norm() > 0) {
      gravity.put(image, down.unit());
    }
    if (!images.contains(image) || !position.isFinite()) {
      return;
    }
    boolean inDegrees = row.getInt("coordinate_system") == WGS84;
    if (inDegrees && !Geodetic.isValid(position)) {
      throw FileFailures.bad(
          place, "%s and %s are not a latitude and a longitude", position.x(), position.y());
    } else if (inDegrees != geodetic && !positions.isEmpty()) {
      throw FileFailures.bad(place, "some priors are in WGS84 and others are Cartesian");
    }
    geodetic = inDegrees;
    positions.put(
        image,
        PositionPrior.of(position, Mat3.of(Blobs.doubles(place, row, "position_covariance", 9), 0))
            .orElseThrow(() -> FileFailures.bad(place, "the covariance is not positive definite")));
  }

  /**
   * Early versions name no system. Photos gave WGS84, in which a scene spans far under a degree.
   */
  private void readFromImages(SqliteFile database) throws SQLException, IOException {

    database.query(
        "SELECT image_id, prior_tx, prior_ty, prior_tz FROM images WHERE abs(prior_tx) + abs(prior_ty) + abs(prior_tz) BETWEEN 1e-300 AND 1e300",
        row ->
            positions.put(
                row.getLong(1),
                PositionPrior.of(
                    new Vec3(row.getDouble(2), row.getDouble(3), row.getDouble(4)),
                    PositionPrior.USUAL_DEVIATIONS)));
    geodetic = Priors.of(positions, gravity, true).lookLikeDegrees();
  }
}
