package dev.trisync.internal.format.colmap;

import dev.trisync.TrisyncException;
import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.PositionPrior;
import dev.trisync.internal.sfm.scene.Priors;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** Reads the position priors of a COLMAP database, from wherever its version keeps them. */
final class PriorTable {
  private static final int WGS84 = 0;

  /** As in COLMAP, a prior with no covariance is taken to be good to a metre. */
  private static final Mat3 UNSTATED = Mat3.IDENTITY;

  private record Stated(Vec3 position, Mat3 whitening, boolean geodetic) {}

  private final Path file;
  private final Set<Long> images;
  private final SortedMap<Long, Stated> stated = new TreeMap<>();

  private PriorTable(Path file, List<Image> images) {
    this.file = file;
    this.images = images.stream().map(Image::id).collect(Collectors.toSet());
  }

  static Priors read(Path file, SqliteFile database, List<Image> images)
      throws SQLException, IOException {
    try {
      return new PriorTable(file, images).read(database);
    } catch (TrisyncException fault) {
      return new Priors(Map.of(), List.of(), String.valueOf(fault.getMessage()));
    }
  }

  private Priors read(SqliteFile database) throws SQLException, IOException {
    Set<String> columns = database.columns("pose_priors");
    String rest =
        (columns.contains("position_covariance") ? "" : ", NULL AS position_covariance")
            + " FROM pose_priors";
    if (columns.containsAll(
        Set.of("corr_data_id", "corr_sensor_type", "position", "coordinate_system"))) {
      database.query(
          "SELECT *, corr_data_id AS image_id" + rest + " WHERE corr_sensor_type = 0", this::add);
    } else if (columns.containsAll(Set.of("image_id", "position", "coordinate_system"))) {
      database.query("SELECT *" + rest, this::add);
    }
    if (stated.isEmpty()
        && database.columns("images").containsAll(Set.of("prior_tx", "prior_ty", "prior_tz"))) {
      readFromImages(database);
    }
    return stated.isEmpty() ? Priors.NONE : inMetres();
  }

  private void add(ResultSet row) throws SQLException {
    long image = row.getLong("image_id");
    String place = file + ": the prior of image " + image;
    Vec3 position = Vec3.of(Blobs.doubles(place, row, "position", 3), 0);
    if (images.contains(image) && position.isFinite()) {
      Mat3 covariance = Mat3.of(Blobs.doubles(place, row, "position_covariance", 9), 0);
      Mat3 whitening = covariance.norm() > 0 ? covariance.whitening() : UNSTATED;
      if (!Double.isFinite(whitening.norm())) {
        throw FileFailures.bad(place, "the covariance is not positive definite");
      }
      boolean geodetic = row.getInt("coordinate_system") == WGS84;
      if (geodetic && !Geodetic.isValid(position)) {
        throw FileFailures.bad(
            place, "%s and %s are not a latitude and a longitude", position.x(), position.y());
      }
      stated.put(image, new Stated(position, whitening, geodetic));
    }
  }

  /**
   * Early versions name no system. Photos gave WGS84, in which a scene spans far under a degree.
   */
  private void readFromImages(SqliteFile database) throws SQLException, IOException {
    Map<Long, Vec3> positions = new HashMap<>();
    database.query(
        "SELECT image_id, prior_tx, prior_ty, prior_tz FROM images WHERE abs(prior_tx) + abs(prior_ty) + abs(prior_tz) BETWEEN 1e-300 AND 1e300",
        row ->
            positions.put(
                row.getLong(1), new Vec3(row.getDouble(2), row.getDouble(3), row.getDouble(4))));
    List<Vec3> flat = positions.values().stream().map(at -> new Vec3(at.x(), at.y(), 0)).toList();
    boolean geodetic = flat.stream().allMatch(Geodetic::isValid) && Poses.radius(flat) < 0.1;
    positions.forEach(
        (image, position) -> stated.put(image, new Stated(position, UNSTATED, geodetic)));
  }

  /** The origin is the first image's prior, as in COLMAP. */
  private Priors inMetres() {
    Stated first = stated.values().iterator().next();
    Geodetic origin = new Geodetic(first.position);
    Map<Long, PositionPrior> positions = new HashMap<>();
    stated.forEach(
        (image, prior) -> {
          if (prior.geodetic != first.geodetic) {
            throw FileFailures.bad(
                file + ": the prior of image " + image,
                "some priors are in WGS84 and others are Cartesian");
          }
          positions.put(
              image,
              new PositionPrior(
                  first.geodetic ? origin.eastNorthUp(prior.position) : prior.position,
                  prior.whitening));
        });
    return new Priors(
        positions,
        first.geodetic
            ? List.of(first.position.x(), first.position.y(), first.position.z())
            : List.of(),
        null);
  }
}
