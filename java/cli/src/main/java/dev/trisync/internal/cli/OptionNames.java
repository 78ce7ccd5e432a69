package dev.trisync.internal.cli;

import java.util.Locale;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/** The library's messages name its options, as `groupSize=60`. Here they become flags. */
final class OptionNames {
  private static final Pattern OPTION = Pattern.compile("`([a-z][A-Za-z]*)(?:=(\\w+))?`");

  /** Those whose flag is not their own name with hyphens. */
  private static final Map<String, String> IRREGULAR =
      Map.of(
          "`memoryBytes`",
          "--memory",
          "`calibrated=false`",
          "--uncalibrated",
          "`refinement=false`",
          "--refine none");

  private OptionNames() {}

  static String asFlags(String message) {
    return OPTION
        .matcher(message)
        .replaceAll(option -> IRREGULAR.getOrDefault(option.group(), flag(option)));
  }

  private static String flag(MatchResult option) {
    String value = option.group(2) == null ? "" : " " + option.group(2).replace('_', '-');
    return ("--" + option.group(1).replaceAll("[A-Z]", "-$0") + value).toLowerCase(Locale.ROOT);
  }
}
