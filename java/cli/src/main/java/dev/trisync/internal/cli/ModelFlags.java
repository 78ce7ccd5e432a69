package dev.trisync.internal.cli;

import dev.trisync.sfm.MapperOptions;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that say what a model starts from, and how it is left. */
final class ModelFlags {
  @Option(
      names = "--priors-file",
      paramLabel = "FILE",
      description =
          "Positions by image name: ODM's geo.txt, or a CSV from exiftool or a drone. Implies --priors.")
  @Nullable Path priorsFile;

  @Option(
      names = "--from",
      paramLabel = "MODEL",
      description =
          "Start from these cameras, keep their frame, and add the other images. Not for batch.")
  @Nullable Path from;

  @Option(names = "--hold-poses", description = "With --from: those cameras do not move.")
  boolean holdPoses;

  @Option(
      names = "--image-list",
      paramLabel = "FILE",
      description = "Only these images, beside those of --from.")
  @Nullable Path imageList;

  @Option(
      names = "--frame",
      paramLabel = "NAME",
      description =
          "unit (default), colmap (mapper's default: centred and scaled as it does) or upright (the same, with z up).")
  MapperOptions.@Nullable Frame frame;

  @Option(
      names = "--export",
      paramLabel = "NAME",
      split = ",",
      description = "Also write ply (points.ply), or nerfstudio (transforms.json with that).")
  List<MapperOptions.Export> export = new ArrayList<>();

  @Option(
      names = "--min-triangulation-angle",
      paramLabel = "DEGREES",
      description = "Keep a point if two of its rays meet at this angle. Default: 1.5.")
  @Nullable Double minTriangulationAngle;

  @Option(
      names = "--max-reprojection-error",
      paramLabel = "PIXELS",
      description = "Keep an observation up to this error. Default: 4.")
  @Nullable Double maxReprojectionError;

  MapperOptions over(MapperOptions base) {
    MapperOptions options =
        base.withHoldPoses(holdPoses).withExport(export.toArray(MapperOptions.Export[]::new));
    options = MethodFlags.override(options, priorsFile, MapperOptions::withPriorsFile);
    options = MethodFlags.override(options, from, MapperOptions::withFrom);
    options = MethodFlags.override(options, imageList, MapperOptions::withImageList);
    options = MethodFlags.override(options, frame, MapperOptions::withFrame);
    options =
        MethodFlags.override(
            options, minTriangulationAngle, MapperOptions::withMinTriangulationAngle);
    return MethodFlags.override(
        options, maxReprojectionError, MapperOptions::withMaxReprojectionError);
  }

  /**
   * Text that differs whenever the flags or their files would change a result. Empty if none is
   * given.
   */
  String signature() {
    List<@Nullable Object> values =
        Arrays.asList(
            frame,
            minTriangulationAngle,
            maxReprojectionError,
            export.isEmpty() ? null : new TreeSet<>(export),
            priorsFile == null ? null : Fingerprint.content(priorsFile),
            imageList == null ? null : Fingerprint.content(imageList));
    return values.stream().allMatch(Objects::isNull) ? "" : values.toString();
  }
}
