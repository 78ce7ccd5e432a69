package dev.trisync.internal.format.text;

import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.geometry.Vec3;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.locationtech.proj4j.CRSFactory;
import org.locationtech.proj4j.CoordinateReferenceSystem;
import org.locationtech.proj4j.CoordinateTransform;
import org.locationtech.proj4j.CoordinateTransformFactory;
import org.locationtech.proj4j.Proj4jException;
import org.locationtech.proj4j.ProjCoordinate;

/** The coordinate system that heads a geo.txt: an EPSG code, a PROJ string, or a UTM zone. */
final class MapProjection {
  private static final Pattern UTM =
      Pattern.compile("(?i)WGS ?84[ ,;]+UTM[ ,;]+(\\d{1,2}) ?([NS])");
  private static final Pattern START =
      Pattern.compile("(?i)EPSG: ?\\d|\\+(proj|init)=|WGS ?84[ ,;]+UTM");
  private static final String WGS84 = "+proj=longlat +datum=WGS84";

  private final CoordinateTransform toDegrees;

  private MapProjection(CoordinateTransform toDegrees) {
    this.toDegrees = toDegrees;
  }

  /** Empty unless the line is meant for one. */
  static Optional<MapProjection> of(String line, String place) {
    String text =
        line.replaceAll("[\"\\ufeff]", "").replaceAll("[\\s;]+|,(?=[\\s,+]|$)", " ").strip();
    if (!START.matcher(text).lookingAt()) {
      return Optional.empty();
    }
    Matcher utm = UTM.matcher(text);
    CRSFactory systems = new CRSFactory();
    try {
      CoordinateReferenceSystem system =
          utm.matches()
              ? systems.createFromParameters(
                  null,
                  "+proj=utm +datum=WGS84 +zone="
                      + utm.group(1)
                      + (utm.group(2).equalsIgnoreCase("S") ? " +south" : ""))
              : text.startsWith("+")
                  ? systems.createFromParameters(null, text.replace("+type=crs", ""))
                  : systems.createFromName(text.replace(" ", "").toUpperCase(Locale.ROOT));
      return Optional.of(
          new MapProjection(
              new CoordinateTransformFactory()
                  .createTransform(system, systems.createFromParameters(null, WGS84))));
    } catch (Proj4jException | IllegalArgumentException | IllegalStateException e) {
      throw FileFailures.bad(
          place,
          "%s is no known coordinate system; give one such as EPSG:4326 or WGS84 UTM 16N",
          FileFailures.quoted(text));
    }
  }

  /**
   * The latitude, the longitude and the height in metres of an x, a y and a z; NaN outside the map.
   */
  Vec3 geodetic(Vec3 position) {
    try {
      ProjCoordinate place =
          toDegrees.transform(new ProjCoordinate(position.x(), position.y()), new ProjCoordinate());
      CoordinateReferenceSystem system = toDegrees.getSourceCRS();
      return system.isGeographic()
          ? new Vec3(position.y(), position.x(), position.z())
          : new Vec3(place.y, place.x, position.z() / system.getProjection().getFromMetres());
    } catch (Proj4jException | IllegalStateException e) {
      return position.times(Double.NaN);
    }
  }
}
