package dev.trisync.internal.sfm.scene;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Vec3;
import java.util.List;

/** A place on the WGS84 ellipsoid: latitude and longitude in degrees, and height in metres. */
public record Geodetic(Vec3 place) {
  private static final double EQUATOR_METRES = 6_378_137;
  private static final double FLATTENING = 1 / 298.257_223_563;

  public static boolean isValid(Vec3 place) {
    return Math.abs(place.x()) <= 90 && Math.abs(place.y()) <= 360;
  }

  /** The median of some places, which may lie either side of the 180th meridian. */
  static Geodetic amid(List<Vec3> places) {
    Vec3 up = Poses.middle(places.stream().map(Geodetic::normal).toList());
    double rough = Math.toDegrees(Math.atan2(up.y(), up.x()));
    Vec3 middle =
        Poses.middle(
            places.stream()
                .map(
                    place ->
                        new Vec3(place.x(), Math.IEEEremainder(place.y() - rough, 360), place.z()))
                .toList());
    return new Geodetic(
        new Vec3(middle.x(), Math.IEEEremainder(rough + middle.y(), 360), middle.z()));
  }

  /** Another place, in metres from this one. */
  Vec3 eastNorthUp(Vec3 other) {
    Vec3 up = normal(place);
    Vec3 east = normal(new Vec3(0, place.y() + 90, 0));
    return Mat3.ofRows(east, up.cross(east), up).times(geocentric(other).minus(geocentric(place)));
  }

  private static Vec3 normal(Vec3 place) {
    double latitude = Math.toRadians(place.x());
    double longitude = Math.toRadians(place.y());
    return new Vec3(
        Math.cos(latitude) * Math.cos(longitude),
        Math.cos(latitude) * Math.sin(longitude),
        Math.sin(latitude));
  }

  private static Vec3 geocentric(Vec3 place) {
    Vec3 normal = normal(place);
    double squaredEccentricity = FLATTENING * (2 - FLATTENING);
    double toAxis = EQUATOR_METRES / Math.sqrt(1 - squaredEccentricity * normal.z() * normal.z());
    return normal
        .times(toAxis + place.z())
        .minus(new Vec3(0, 0, squaredEccentricity * toAxis * normal.z()));
  }
}
