package dev.trisync.internal.verdict;

import dev.trisync.Verdict;
import dev.trisync.Warning;
import dev.trisync.internal.Quantiles;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.IntFunction;

/**
 * A warning as a check makes it.
 *
 * @param seen a clause, without its full stop
 * @param labels what the message calls the first of the cameras
 */
public record Finding(
    Kind kind, String seen, List<Integer> cameras, List<String> labels, boolean doubts)
    implements Warning {
  private static final int MOST_LABELS = 5;

  private static final Set<Kind> AGAINST_POSES =
      Set.of(Kind.CONTRADICTED, Kind.FOLDED, Kind.UNCERTAIN, Kind.LENS_MISFIT, Kind.UNREFINED);

  /** The kinds, whose names are the stable codes, each with what to try. */
  public enum Kind {
    CONTRADICTED(
        "Look for wrong or repeated matches there. If the start was cold, use the seeded one"),
    UNCERTAIN("Add views with a wider baseline, or pairs that close loops"),
    UNREFINED("Let the refinement run"),
    UNCONVERGED("Allow more iterations, or state the lens more closely"),
    LENS_MISFIT(
        "Let the lens be refined, choose a camera model that suits it, or give images that zoom a camera each"),
    FOLDED("If the scene repeats itself, match only images that were taken near one another"),
    CONVENTION("Nothing was changed: convert the input, and solve it again"),
    RIG("Check the sensors' poses, and that the images of a frame were taken at one instant"),
    PRIORS("Check the priors, their covariances and their coordinate system"),
    GIVEN_POSES(
        "Check that the poses are of these images and lenses, and that they map the world to the camera"),
    SPLIT("Match more pairs between the models"),
    UNREAD_PHOTOS("Points that no other photo shows stay grey"),
    UNCHECKED("Solve it again");

    private final String advice;

    Kind(String advice) {
      this.advice = advice;
    }

    /** A finding of this kind that makes a result doubtful. */
    @SuppressWarnings("AnnotateFormatMethod")
    public Finding doubt(List<Integer> cameras, String format, Object... arguments) {
      return new Finding(
              this, String.format(Locale.ROOT, format, arguments), cameras, List.of(), true)
          .named(String::valueOf);
    }
  }

  public static Verdict verdictOf(List<? extends Warning> warnings) {
    return warnings.stream().anyMatch(Warning::doubts) ? Verdict.DOUBTFUL : Verdict.SOUND;
  }

  /** A check that cannot run is a doubt. */
  public static Finding unchecked(String question) {
    return Kind.UNCHECKED.doubt(
        List.of(), "The equations have no solution, so it is unknown %s", question);
  }

  /** The cameras whose poses some warnings speak against, each with the code of the first. */
  public static SortedMap<Integer, String> untrusted(List<? extends Warning> warnings) {
    SortedMap<Integer, String> codes = new TreeMap<>();
    for (Warning warning : warnings) {
      if (warning instanceof Finding finding
          && (AGAINST_POSES.contains(finding.kind)
              || (finding.kind == Kind.GIVEN_POSES && finding.doubts))) {
        finding.cameras.forEach(camera -> codes.putIfAbsent(camera, finding.code()));
      }
    }
    return Collections.unmodifiableSortedMap(codes);
  }

  /** The cameras whose badness is over a limit, the worst first. */
  public static List<Integer> worst(int[] cameras, double[] badness, double limit) {
    return Arrays.stream(Quantiles.falling(badness))
        .filter(at -> !(badness[at] <= limit))
        .mapToObj(at -> cameras[at])
        .toList();
  }

  @Override
  public String code() {
    return kind.name().toLowerCase(Locale.ROOT);
  }

  @Override
  public String message() {
    String more =
        cameras.size() > labels.size() ? " and " + (cameras.size() - labels.size()) + " more" : "";
    return seen
        + (labels.isEmpty() ? "" : ": " + String.join(", ", labels) + more)
        + ". "
        + kind.advice
        + ".";
  }

  public Finding named(IntFunction<String> names) {
    return new Finding(
        kind,
        seen,
        cameras,
        cameras.stream().limit(MOST_LABELS).map(names::apply).toList(),
        doubts);
  }

  /** The same of cameras that are numbered anew. */
  public Finding renumbered(int[] numbers) {
    return new Finding(
            kind, seen, cameras.stream().map(camera -> numbers[camera]).toList(), labels, doubts)
        .named(String::valueOf);
  }

  /** The same, as a remark that leaves the verdict as it is. */
  public Finding asRemark(String prefix) {
    return new Finding(kind, prefix + seen, cameras, labels, false);
  }

  @Override
  public String toString() {
    return code() + ": " + message();
  }
}
