package dev.trisync.internal.format.text;

import dev.trisync.TrisyncException;
import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.Limits;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.job.Job;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The rows of a text table, as people save it. Every text reader goes through here.
 *
 * <p>The caller says what form a row has, and the separator is the one that gives it that form.
 * Blank lines, comments and headings are passed over; any other line that does not fit is an error.
 */
@SuppressWarnings("AnnotateFormatMethod")
public final class Rows implements AutoCloseable {
  private final Lines lines;
  private final Tokenizer fields;
  private final Headings headings;
  private final DecimalMarks decimalMarks;
  private final BiConsumer<String, String> comments;
  private final Decimals parser = new Decimals();
  private double[] values = new double[0];
  private char[] marks = new char[0];
  private char separator = Tokenizer.SPACE;
  private Columns form = Columns.anyNumbers("numbers");
  private long rowCount;

  public Rows(Path file) {
    this(file, (place, comment) -> {});
  }

  /** Rows whose comment lines, from the {@code #} on, go to a listener with their place. */
  public Rows(Path file, BiConsumer<String, String> comments) {
    this.comments = comments;
    lines = new Lines(file);
    fields = new Tokenizer(lines);
    headings = new Headings(lines, fields);
    decimalMarks = new DecimalMarks(lines, fields);
  }

  /** Moves to the next row, if there is one. It takes the first of the forms that it fits. */
  public boolean next(Columns... forms) {
    while (lines.advance()) {
      if (holdsNoData(forms) || (rowCount == 0 && headings.countsColumns())) {
        continue;
      }
      for (Columns candidate : forms) {
        if (fits(candidate)) {
          rowCount++;
          return true;
        }
      }
      if (!(rowCount == 0 ? headings.accept(forms) : headings.repeats())) {
        throw misfit(forms);
      }
    }
    decimalMarks.finish();
    return false;
  }

  private boolean holdsNoData(Columns[] forms) {
    char[] text = lines.text();
    int at = lines.start();
    while (at < lines.end()
        && (Tokenizer.isBlank(text[at]) || text[at] == ',' || text[at] == ';')) {
      at++;
    }
    if (at < lines.end() && fields.startsComment(at)) {
      if (rowCount == 0) {
        headings.checkOrder(forms);
      }
      comments.accept(place(), new String(text, at, lines.end() - at));
      return true;
    }
    return at == lines.end();
  }

  /** The form of this row. */
  public Columns form() {
    return form;
  }

  /** Reads this row again in another form, which it must have. */
  void reread(Columns other) {
    if (!fits(other)) {
      throw misfit(other);
    }
  }

  /** Whether this row has a form. If not, its fields are void until it is read again. */
  boolean fits(Columns candidate) {
    if (fits(candidate, separator)) {
      return true;
    }
    for (char other : Tokenizer.SEPARATORS) {
      if (other != separator && fits(candidate, other)) {
        separator = other;
        return true;
      }
    }
    return false;
  }

  private boolean fits(Columns candidate, char between) {
    return split(candidate, between) == 0 && parseNumbers() < 0;
  }

  /** Splits the line, and returns how many fields it has too many for a form. */
  private int split(Columns candidate, char between) {
    form = candidate;
    Header header = headings.header();
    if (header != null) {
      return header.form().equals(candidate) ? header.split(fields, between) : Integer.MAX_VALUE;
    }
    int count = fields.split(between, candidate);
    return count - candidate.width(count);
  }

  /** Returns the first field that should be a number and is not, or -1. */
  private int parseNumbers() {
    int end = fields.count() - (form.tail() ? 1 : 0);
    if (values.length < end) {
      values = new double[2 * end];
      marks = new char[2 * end];
    }
    for (int field = form.names(); field < end; field++) {
      if (!fields.parse(field, parser)) {
        return field;
      }
      values[field] = parser.value();
      marks[field] = parser.mark();
    }
    return -1;
  }

  /** Explains the line by the form and the separator that come nearest to it. */
  private TrisyncException misfit(Columns... forms) {
    Columns nearest = forms[0];
    char between = separator;
    int least = Integer.MAX_VALUE;
    for (Columns candidate : forms) {
      for (char other : Tokenizer.SEPARATORS) {
        int miss = Math.abs(split(candidate, other));
        if (fields.count() > 1 && miss < least) {
          least = miss;
          nearest = candidate;
          between = other;
        }
      }
    }
    int surplus = split(nearest, between);
    if (surplus == 0) {
      int field = parseNumbers();
      return error(
          "%s is %s, which is not a number",
          form.label(field), FileFailures.quoted(fields.text(field)));
    }
    int count = fields.count();
    Header header = headings.header();
    String expected =
        (header == null ? Arrays.stream(forms) : Stream.of(header.all()))
            .map(each -> each.width(count) + " (" + each.header() + ")")
            .collect(Collectors.joining(" or "));
    String advice =
        surplus > 0 && form.names() > 0 ? "; quote a field that holds the separator" : "";
    return error("found %d field%s, expected %s%s", count, count == 1 ? "" : "s", expected, advice);
  }

  /** The number of fields in this row. */
  public int width() {
    return fields.count();
  }

  /** The number of rows so far, this one included. */
  public long rowCount() {
    return rowCount;
  }

  boolean sawHeading() {
    return !headings.isEmpty();
  }

  /** A number that may be NaN or infinite. */
  double anyNumber(int field) {
    decimalMarks.note(field, marks[field]);
    return values[field];
  }

  public double number(int field) {
    if (!Double.isFinite(values[field])) {
      throw error("%s is %s, which is not a finite number", form.label(field), fields.text(field));
    }
    return anyNumber(field);
  }

  /** A pixel coordinate, in the precision that features are held in. */
  public float coordinate(int field) {
    float coordinate = (float) number(field);
    if (Float.isInfinite(coordinate)) {
      throw error("%s is %s, which is too large", form.label(field), fields.text(field));
    }
    return coordinate + 0f; // Turns -0 into 0.
  }

  public Vec3 vector(int firstField) {
    return new Vec3(number(firstField), number(firstField + 1), number(firstField + 2));
  }

  /** The rotation of a quaternion (w, x, y, z) of any length but zero. */
  Mat3 rotation(int firstField) {
    Vec3 axis = vector(firstField + 1);
    Mat3 rotation = Rotations.fromQuaternion(number(firstField), axis.x(), axis.y(), axis.z());
    double squares = values[firstField] * values[firstField] + axis.dot(axis);
    if (!(squares > 1e-200 && squares < 1e200)) {
      throw error(
          "the quaternion has length %s, so it is no rotation",
          FileFailures.shown(Math.sqrt(squares)));
    }
    return rotation;
  }

  /** A whole number from 0 to {@code max}. */
  public int whole(int field, int max) {
    double value = values[field];
    if (!(value >= 0 && value <= max && value == Math.rint(value))) {
      throw error(
          "%s is %s, expected a whole number from 0 to %d",
          form.label(field), fields.text(field), max);
    }
    return (int) value;
  }

  public String name(int field) {
    String name = fields.text(field);
    if (name.isEmpty() || name.length() > Limits.NAME_LENGTH) {
      throw error("%s must have 1 to %d characters", form.label(field), Limits.NAME_LENGTH);
    } else if (name.indexOf('\ufffd') >= 0) {
      throw error(
          "the name %s is in an unknown encoding; save the file as UTF-8",
          FileFailures.quoted(name));
    }
    return name;
  }

  /** Now and then, stops a cancelled job, or one whose rows so far outgrow the heap. */
  public void checkRoom(Job job, int bytesPerRow) {
    if (rowCount % (1 << 14) == 0) {
      job.checkpoint();
      job.requireHeap(
          rowCount * bytesPerRow, place() + ": the input so far", FileFailures.MORE_MEMORY);
    }
  }

  /** The file and the line. */
  String place() {
    return lines.place();
  }

  public TrisyncException error(String format, Object... arguments) {
    return FileFailures.bad(place(), format, arguments);
  }

  @Override
  public void close() {
    lines.close();
  }
}
