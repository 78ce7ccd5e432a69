package dev.trisync.internal.format.text;

import com.fasterxml.jackson.core.io.NumberInput;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Parses numbers with a decimal point or a decimal comma, correctly rounded, in any locale. */
final class Decimals {
  /** A whole number of this many digits, and a power of ten up to it, are exact as doubles. */
  private static final int EXACT_DIGITS = 15;

  private static final double[] POWERS_OF_TEN =
      IntStream.rangeClosed(0, EXACT_DIGITS).mapToDouble(n -> Math.pow(10, n)).toArray();
  private static final int MAX_LENGTH = 400;
  private static final char MINUS_SIGN = '\u2212';
  private static final Pattern NOT_FINITE = Pattern.compile("(?i)[+-]?(nan|inf|infinity)");

  private final char[] plain = new char[MAX_LENGTH];
  private double value;
  private char mark;

  /** Whether the text is a number, which NaN and infinity are. */
  boolean parse(char[] text, int start, int end) {
    if (start == end || end - start > MAX_LENGTH) {
      return false;
    }
    boolean negative = text[start] == '-' || text[start] == MINUS_SIGN;
    int at = negative || text[start] == '+' ? start + 1 : start;
    long whole = 0;
    int digits = 0;
    int beforeMark = 0;
    mark = 0;
    for (; at < end; at++) {
      char c = text[at];
      if (isDigit(c)) {
        whole = 10 * whole + (c - '0');
        digits++;
      } else if (mark == 0 && (c == '.' || (c == ',' && at + 1 < end))) {
        mark = c;
        beforeMark = digits;
      } else {
        break;
      }
    }
    if (digits == 0) {
      return parseNotFinite(new String(text, start, end - start));
    } else if (at == end && digits <= EXACT_DIGITS) {
      double size = (double) whole / POWERS_OF_TEN[mark == 0 ? 0 : digits - beforeMark];
      value = negative ? -size : size;
      return true;
    } else if (at < end && !isExponent(text, at, end)) {
      return false;
    }
    for (int from = start; from < end; from++) {
      char c = text[from];
      plain[from - start] = from == at ? 'e' : c == ',' ? '.' : c == MINUS_SIGN ? '-' : c;
    }
    value = NumberInput.parseDouble(plain, 0, end - start, true);
    return true;
  }

  /** The number last parsed. */
  double value() {
    return value;
  }

  /** Its decimal mark, or zero if it had none. */
  char mark() {
    return mark;
  }

  private boolean parseNotFinite(String word) {
    value = word.endsWith("n") || word.endsWith("N") ? Double.NaN : Double.POSITIVE_INFINITY;
    return NOT_FINITE.matcher(word).matches();
  }

  /** Fortran writes D for E. */
  private static boolean isExponent(char[] text, int start, int end) {
    int at = start + 1;
    if (at < end && (text[at] == '+' || text[at] == '-' || text[at] == MINUS_SIGN)) {
      at++;
    }
    int firstDigit = at;
    while (at < end && isDigit(text[at])) {
      at++;
    }
    return at == end && at > firstDigit && "eEdD".indexOf(text[start]) >= 0;
  }

  private static boolean isDigit(char c) {
    return c >= '0' && c <= '9';
  }
}
