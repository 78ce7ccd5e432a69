package dev.trisync.internal.cli;

import dev.trisync.internal.report.OptionFields;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** How the values of flags are read. */
final class Converters {
  private Converters() {}

  /**
   * Has every flag of an enum type take its constants as {@link OptionFields.spelling} spells them.
   */
  static CommandLine register(CommandLine command) {
    command.getCommandSpec().args().stream()
        .map(flag -> flag.auxiliaryTypes()[0])
        .filter(Class::isEnum)
        .forEach(type -> registerEnum(command, type));
    return command;
  }

  private static <T> void registerEnum(CommandLine command, Class<T> type) {
    Map<String, T> choices = new LinkedHashMap<>();
    for (T constant : type.getEnumConstants()) {
      choices.put(OptionFields.spelling((Enum<?>) constant), constant);
    }
    command.registerConverter(
        type,
        text -> {
          T choice = choices.get(text.toLowerCase(Locale.ROOT));
          if (choice == null) {
            throw new TypeConversionException(
                "'" + text + "' is not one of " + String.join(", ", choices.keySet()));
          }
          return choice;
        });
  }

  /** A count of bytes, such as 500M, 1.5GB or 8GiB. */
  static final class Size implements ITypeConverter<Long> {
    private static final Pattern FORM = Pattern.compile("(\\d*\\.?\\d+) ?(?:([kmgt])(i)?)?b?");

    @Override
    public Long convert(String text) {
      Matcher size = FORM.matcher(text.toLowerCase(Locale.ROOT));
      if (size.matches()) {
        int power = size.group(2) == null ? 0 : 1 + "kmgt".indexOf(size.group(2));
        double unit = Math.pow(size.group(3) == null ? 1000 : 1024, power);
        long bytes = Math.round(Double.parseDouble(size.group(1)) * unit);
        if (bytes > 0) {
          return bytes;
        }
      }
      throw new TypeConversionException("'" + text + "' is not a size such as 500M or 8GiB");
    }
  }
}
