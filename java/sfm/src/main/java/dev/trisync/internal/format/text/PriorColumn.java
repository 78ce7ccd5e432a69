package dev.trisync.internal.format.text;

import java.util.Arrays;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * What a column of a table of positions can hold, by the labels that exiftool, drones and other
 * mappers give it.
 */
enum PriorColumn {
  NAME("sourcefile|filename|imagename|photoname|imagefile|name|image|photo|file|label|path"),
  LATITUDE("(gps|y)?(latitude|lat)"),
  LONGITUDE("(gps|x)?(longitude|long|lon|lng)"),
  X("x|easting|east|xeasting"),
  Y("y|northing|north|ynorthing"),
  HEIGHT(
      "(gps|z)?altitude|absolutealtitude|ellipsoid(al)?height|alt|elevation|height|z|up|relativealtitude"),
  LATITUDE_SIDE("gpslatituderef"),
  LONGITUDE_SIDE("gpslongituderef"),
  HEIGHT_SIDE("gpsaltituderef"),
  ACROSS(
      "(horizontal|horz|h|xy|gpsxy)acc(uracy)?|accuracyh(orizontal|orz)|gpshpositioningerror|rtkstdlon|accuracy"),
  UPWARD("(vertical|vert|v|z|gpsz)acc(uracy)?|accuracyv(ertical|ert)|rtkstdhgt|accuracy");

  /** The best first. */
  private final String labels;

  PriorColumn(String labels) {
    this.labels = labels;
  }

  /**
   * Where each kind of column stands in a header. A group before a label, and a unit after it, do
   * not count.
   */
  static Map<PriorColumn, Integer> in(List<String> header) {
    List<String> words =
        header.stream()
            .map(
                label ->
                    label
                        .toLowerCase(Locale.ROOT)
                        .replaceAll(
                            "^.*:|[(\\[].*|[_ ](m|deg|degrees|met(er|re)s|ft|feet)$|[^a-z]", ""))
            .toList();
    Map<PriorColumn, Integer> places = new EnumMap<>(PriorColumn.class);
    for (PriorColumn column : values()) {
      // A bar inside brackets separates no labels.
      Arrays.stream(column.labels.split("\\|(?![^(]*\\))", -1))
          .flatMapToInt(
              label -> IntStream.range(0, words.size()).filter(at -> words.get(at).matches(label)))
          .findFirst()
          .ifPresent(at -> places.put(column, at));
    }
    return places;
  }
}
