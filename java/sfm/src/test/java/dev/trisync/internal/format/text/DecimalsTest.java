package dev.trisync.internal.format.text;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class DecimalsTest {
  private final Decimals parser = new Decimals();

  private boolean parses(String text) {
    return parser.parse(("x" + text + "y").toCharArray(), 1, 1 + text.length());
  }

  @Property(seed = "1", tries = 300)
  void roundsAsTheJdkDoes(@ForAll long seed, @ForAll @IntRange(min = 0, max = 20) int digits) {
    SplittableRandom random = new SplittableRandom(seed);
    double value = random.nextGaussian() * Math.pow(10, random.nextInt(-6, 7));
    for (String format :
        List.of("%." + digits + "f", "%." + digits + "e", "%+." + digits + "E", "%s")) {
      String text = String.format(Locale.ROOT, format, value);
      for (String spelling : List.of(text, text.replace('.', ','))) {
        assertThat(parses(spelling)).as(spelling).isTrue();
        assertThat(parser.value()).as(spelling).isEqualTo(Double.parseDouble(text));
      }
    }
  }

  @ParameterizedTest
  @CsvSource({
    ".5, 0.5",
    "5., 5",
    "+7, 7",
    "\u22122.5, -2.5",
    "1.5D-02, 0.015",
    "007, 7",
    "1e999, Infinity"
  })
  void readsOtherSpellings(String text, double value) {
    assertThat(parses(text)).isTrue();
    assertThat(parser.value()).isEqualTo(value);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "", "-", ".", "1,", "1e", "1e+", "e5", "1.2.3", "1,234.5", "0x10", "1f", "1d", "1 000",
        "5%", "--1"
      })
  void refusesWhatIsNoNumber(String text) {
    assertThat(parses(text)).isFalse();
  }
}
