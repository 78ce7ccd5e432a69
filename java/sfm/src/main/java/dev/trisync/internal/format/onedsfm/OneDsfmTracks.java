package dev.trisync.internal.format.onedsfm;

import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.InputFiles;
import dev.trisync.internal.format.file.LensChecks;
import dev.trisync.internal.format.file.Limits;
import dev.trisync.internal.format.text.Columns;
import dev.trisync.internal.format.text.Rows;
import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** The features of a 1DSfM scene, as the matches that its tracks give to the pairs with a pose. */
final class OneDsfmTracks {
  private static final String REAL = "(-?\\d+(?:\\.\\d*)?(?:[eE][+-]?\\d+)?)";
  private static final Pattern HEADER_START = Pattern.compile("#\\s*index\\s*=");
  private static final Pattern HEADER =
      Pattern.compile(
          "#\\s*index\\s*=\\s*(\\d{1,9}),.*\\bkeys\\s*=\\s*(\\d{1,9}),\\s*px\\s*=\\s*"
              + REAL
              + ",\\s*py\\s*=\\s*"
              + REAL
              + "(?:,\\s*focal\\s*=\\s*"
              + REAL
              + "?)?[\\s,]*");
  private static final Columns KEY = Columns.withTail("key x y colour");
  private static final Columns TRACK =
      Columns.anyNumbers("a length and that many pairs of image and key");

  /** 1DSfM puts the centre of the first pixel at (1, 1). */
  private static final float SHIFT = 0.5f;

  /** COLMAP's guess of a focal length, over the longer side. */
  private static final double FOCAL_GUESS = 1.2;

  private final int[] chosen;
  private final List<OneDsfm.Listed> listed;
  private final Job job;
  private final Lens[] intrinsics;
  private final float[][] keypoints;

  /** The camera whose keys are being read; negative for an image that is not chosen. */
  private int camera = -1;

  private int keysDue;
  private long keysHeld;

  /** For the images with these ascending indices. */
  OneDsfmTracks(int[] chosen, List<OneDsfm.Listed> listed, Job job) {
    this.chosen = chosen;
    this.listed = listed;
    this.job = job;
    intrinsics = new Lens[chosen.length];
    keypoints = new float[chosen.length][0];
    Arrays.setAll(intrinsics, at -> lens("", at, 1, 1, 0));
  }

  Input.Matches read(Path coordinates, Path tracks, List<PairPose> pairs) {
    readCoordinates(coordinates);
    long[][] sightings = readTracks(tracks);
    List<PairMatches> matches =
        job.workers().map(pairs.size(), at -> shared(pairs.get(at), sightings)).stream()
            .filter(pair -> pair.points().length > 0)
            .sorted(Comparator.comparingInt(PairMatches::a).thenComparingInt(PairMatches::b))
            .toList();
    List<Image> images =
        IntStream.range(0, chosen.length)
            .mapToObj(
                at ->
                    new Image(
                        chosen[at] + 1L, listed.get(at).name(), at, keypoints[at], new float[0]))
            .toList();
    return new Input.Matches(
        List.of(intrinsics), images.stream().map(Image::id).toList(), images, matches);
  }

  private Lens lens(String place, int at, double px, double py, double headerFocal) {
    double focal = headerFocal > 0 ? headerFocal : listed.get(at).focal();
    double[] parameters = {
      focal > 0 ? focal : FOCAL_GUESS * 2 * Math.max(px, py), px - SHIFT, py - SHIFT, 0
    };
    return LensChecks.lens(
        place,
        CameraModel.SIMPLE_RADIAL,
        Math.round(2 * px),
        Math.round(2 * py),
        parameters,
        focal > 0 ? Lens.Source.METADATA : Lens.Source.GUESS);
  }

  private void readCoordinates(Path file) {
    long maxKeys = maxKeys(file);
    try (Rows rows =
        new Rows(file, (place, comment) -> startImage(file, maxKeys, place, comment))) {
      while (rows.next(KEY)) {
        if (keysDue-- == 0) {
          throw rows.error("this key is beyond those that a header '#index = ...' announces");
        } else if (camera >= 0) {
          float[] own = keypoints[camera];
          int key = rows.whole(0, own.length / 2 - 1);
          own[2 * key] = rows.coordinate(1) - SHIFT;
          own[2 * key + 1] = rows.coordinate(2) - SHIFT;
        }
      }
    }
    if (keysDue > 0) {
      throw FileFailures.bad(file, "the file is truncated: the last image lacks %d keys", keysDue);
    }
  }

  private static long maxKeys(Path file) {
    try {
      return InputFiles.maxSize(file) / KEY.width(0);
    } catch (IOException e) {
      throw FileFailures.unreadable(file, e);
    }
  }

  private void startImage(Path file, long maxKeys, String place, String comment) {
    job.checkpoint();
    Matcher header = HEADER.matcher(comment);
    if (!HEADER_START.matcher(comment).lookingAt()) {
      return;
    } else if (keysDue > 0) {
      throw FileFailures.bad(place, "the image above lacks %d keys", keysDue);
    } else if (comment.length() > 2 * Limits.NAME_LENGTH || !header.matches()) {
      throw FileFailures.bad(
          place, "expected '#index = I, name = S, keys = N, px = X, py = Y, focal = F'");
    }
    camera = Arrays.binarySearch(chosen, Integer.parseInt(header.group(1)));
    keysDue = Integer.parseInt(header.group(2));
    if (keysHeld + keysDue > maxKeys) {
      throw FileFailures.bad(place, "the file is too short for %d more keys", keysDue);
    } else if (camera >= 0 && keysDue > 0) {
      keysHeld += keysDue;
      job.requireHeap(2L * Float.BYTES * keysHeld, file.toString(), FileFailures.MORE_MEMORY);
      keypoints[camera] = new float[2 * keysDue];
      double focal = header.group(5) == null ? 0 : Double.parseDouble(header.group(5));
      intrinsics[camera] =
          lens(
              place,
              camera,
              Double.parseDouble(header.group(3)),
              Double.parseDouble(header.group(4)),
              focal);
    }
  }

  /** For each camera, in ascending order: a track, in the high half, and its key there. */
  private long[][] readTracks(Path file) {
    List<LongStream.Builder> sightings =
        Stream.generate(LongStream::builder).limit(chosen.length).toList();
    try (Rows rows = new Rows(file)) {
      if (!rows.next(TRACK) || rows.width() != 1) {
        throw FileFailures.bad(file, "must start with the number of tracks");
      }
      int announced = rows.whole(0, Integer.MAX_VALUE);
      while (rows.next(TRACK)) {
        int length = rows.whole(0, OneDsfm.MAX_INDEX);
        if (rows.width() != 1 + 2 * length) {
          throw rows.error(
              "a track of length %d takes %d numbers, found %d",
              length, 1 + 2 * length, rows.width());
        }
        for (int field = 1; field < rows.width(); field += 2) {
          int at = Arrays.binarySearch(chosen, rows.whole(field, OneDsfm.MAX_INDEX));
          if (at >= 0 && keypoints[at].length == 0) {
            throw rows.error("image %d has no keys in coords.txt", chosen[at]);
          } else if (at >= 0) {
            sightings
                .get(at)
                .add(rows.rowCount() << 32 | rows.whole(field + 1, keypoints[at].length / 2 - 1));
          }
        }
        rows.checkRoom(job, 64);
      }
      if (rows.rowCount() - 1 != announced) {
        throw FileFailures.bad(
            file, "announces %d tracks but holds %d", announced, rows.rowCount() - 1);
      }
    }
    return sightings.stream().map(builder -> builder.build().toArray()).toArray(long[][]::new);
  }

  private static PairMatches shared(PairPose pair, long[][] sightings) {
    long[] a = sightings[pair.a()];
    long[] b = sightings[pair.b()];
    IntStream.Builder points = IntStream.builder();
    int inA = 0;
    int inB = 0;
    while (inA < a.length && inB < b.length) {
      long order = (a[inA] >>> 32) - (b[inB] >>> 32);
      if (order == 0) {
        points.add((int) a[inA]).add((int) b[inB]);
      }
      inA += order <= 0 ? 1 : 0;
      inB += order >= 0 ? 1 : 0;
    }
    return new PairMatches(
        pair.a(), pair.b(), points.build().toArray(), new int[0], true, null, null);
  }
}
