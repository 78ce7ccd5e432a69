package dev.trisync.internal.format.text;

import static dev.trisync.testing.TestFiles.gzip;
import static dev.trisync.testing.TestFiles.read;
import static dev.trisync.testing.TestFiles.refusal;
import static dev.trisync.testing.TestFiles.text;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.internal.format.InputWriters;
import dev.trisync.internal.format.file.Limits;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.testing.TestFiles;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Locale;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Text as people save it, through the readers of each form of row. */
class TextFormsTest {
  private static final String PAIRS =
      "a.jpg é.jpg 0.5 0.5 -0.5 0.5 1.25 -2 3e-1\né.jpg c.jpg 1 0 0 0 0 0.5 0\n";
  private static final String POSES =
      "0.5 0.5 -0.5 0.5 1.25 -2 3e-1 a.jpg\n1 0 0 0 0 0.5 0 é.jpg\n";
  private static final String BLOCKS =
      "0 1 2" + " 0.25 -1 2.5".repeat(9) + "\n1 0 2" + " 3 1e-2 0.5".repeat(9) + "\n";

  @TempDir Path folder;

  enum Form {
    BYTE_ORDER_MARK(text -> "\ufeff" + text),
    CRLF(text -> text.replace("\n", "\r\n")),
    CR(text -> text.replace('\n', '\r')),
    NO_LAST_NEWLINE(String::strip),
    TABS(text -> text.replace(' ', '\t')),
    PADDED(text -> text.replace(" ", "  \t ").replace("\n", " \n  ")),
    NO_BREAK_SPACES(text -> text.replace(' ', '\u00a0')),
    COMMAS(text -> text.replace(' ', ',')),
    COMMAS_AND_SPACES(text -> text.replace(" ", ", ")),
    SEMICOLONS(text -> text.replace(' ', ';')),
    DECIMAL_COMMAS(text -> text.replaceAll("\\.(\\d)", ",$1")),
    SEMICOLONS_AND_DECIMAL_COMMAS(text -> text.replaceAll("\\.(\\d)", ",$1").replace(' ', ';')),
    QUOTED_DECIMAL_COMMAS(
        text -> text.replaceAll("\\.(\\d)", ",$1").replaceAll("\\S+", "\"$0\"").replace(' ', ',')),
    EMPTY_CELLS(text -> text.replace(' ', ';').replace("\n", ";;\n;;;;\n")),
    BLANK_LINES(text -> "\n \n" + text.replace("\n", "\n\n")),
    COMMENTS(text -> "# 1 2 3\n" + text.replace("\n", "\n  # more\n")),
    TITLE_AND_HEADER(text -> "Scene 7, exported on 3 May 2024\n\nfirst second third\n" + text),
    REPEATED_HEADER(text -> "first second\n" + text.replace("\n", "\n\ufefffirst second\n")),
    NUMBERED_HEADER(text -> "0,1,2,3,4,5,6,7,8\n" + text.replace(' ', ','));

    @SuppressWarnings("ImmutableEnumChecker")
    private final UnaryOperator<String> change;

    Form(UnaryOperator<String> change) {
      this.change = change;
    }
  }

  private interface Saver {
    byte[] save(String text) throws IOException;
  }

  private void assertReadsAsClean(Saver saver) throws IOException {
    assertThat(read(saved(saver, PAIRS))).isEqualTo(read(text(folder, "clean", PAIRS)));
    assertThat(PoseFiles.read(saved(saver, POSES)))
        .isEqualTo(PoseFiles.read(text(folder, "clean", POSES)));
    assertThat(TestFiles.readBlocks(saved(saver, BLOCKS)))
        .hasSize(60)
        .isEqualTo(TestFiles.readBlocks(text(folder, "clean", BLOCKS)));
  }

  private Path saved(Saver saver, String text) throws IOException {
    return Files.write(folder.resolve("saved"), saver.save(text));
  }

  @ParameterizedTest
  @EnumSource
  void eachFormGivesTheCleanResult(Form form) throws IOException {
    assertReadsAsClean(text -> form.change.apply(text).getBytes(UTF_8));
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
  void eachEncodingGivesTheCleanResult(String name) throws IOException {
    assertReadsAsClean(text -> text.getBytes(Charset.forName(name)));
    assertReadsAsClean(text -> gzip(("\ufeff" + text).getBytes(Charset.forName(name))));
  }

  @Test
  void theLocaleChangesNothing() throws IOException {
    Locale usual = Locale.getDefault();
    Input expected = read(text(folder, "pairs", PAIRS));
    Locale.setDefault(Locale.forLanguageTag("ar-EG"));
    try {
      InputWriters.writeRelativePoses(folder.resolve("out"), (Input.RelativePoses) expected);
      assertThat(read(folder.resolve("out")).names()).isEqualTo(expected.names());
      refusal(text(folder, "bad", PAIRS + "a b 1")).contains("line 3", "found 3 fields");
    } finally {
      Locale.setDefault(usual);
    }
  }

  @Test
  void namesKeepSpacesQuotesAndHashes() throws IOException {
    String rows =
        "\"a \"\"b\"\".jpg\" c#1.jpg 1 0 0 0 1 0 0#note\nd e.jpg\tf, g.jpg\t1\t0\t0\t0\t1\t0\t0 # note\n";
    assertThat(read(text(folder, "pairs", rows)).names())
        .containsExactly("a \"b\".jpg", "c#1.jpg", "d e.jpg", "f, g.jpg");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "nameA nameB qx qy qz qw tx ty tz/a b 2 3 4 1 5 6 7",
        "TX;TY;TZ;inlier count;nameB;nameA;qw;qx;qy;qz/5;6;7;many;b;a;1;2;3;4",
        ",nameA,nameB,qw,qx,qy,qz,tx,ty,tz/0,a,b,1,2,3,4,5,6,7",
        ",nameA,nameB,qw,qx,qy,qz,tx,ty,tz/,a,b,1,2,3,4,5,6,7"
      })
  void aHeaderSaysWhereTheColumnsAre(String lines) throws IOException {
    assertThat(read(text(folder, "pairs", lines.replace('/', '\n'))))
        .isEqualTo(read(text(folder, "clean", "a b 1 2 3 4 5 6 7")));
  }

  @Test
  void aCodePageMattersOnlyInNames() throws IOException {
    refusal(saved(text -> text.getBytes(ISO_8859_1), PAIRS))
        .contains("line 1", "save the file as UTF-8");
    assertThat(read(saved(text -> text.getBytes(ISO_8859_1), "# café\na b 1 0 0 0 1 0 0")).names())
        .containsExactly("a", "b");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "a b 1 0 0 0 1 0/c d 1 0 0 0 1 0 0 | line 1: found 8 fields",
        "a b 1 0 0 0 1 0 0/c d 1 0 x 0 1 0 0 | line 2: qy is 'x', which is not a number",
        "a,b,1,0,0,0,1,0,0/c,d,1,,0,0,1,0,0 | line 2: qx is '', which is not a number",
        "a b 1 0 0 0 1 0 0//c d 1 0 0 0 nan 0 0 | line 3: tx is nan",
        "a b 1 0 0 0 1 0 0/Total | line 2: found 1 field,",
        "a,b,1,0,0,0,1,5,0,0 | quote a field that holds the separator",
        "a b 0.5 0 0 0 1,250 0 0 | line 1: '1,250' has ',' where earlier numbers have '.'",
        "a b 1 0 0 0 1,250 30 0 | line 1: '1,250' may hold a decimal comma or a thousands separator",
        "# nameA nameB qx qy qz qw tx ty tz/a b 0 0 0 1 1 0 0 | line 1: the columns must be in the order",
        "a b 0 0 0 0 1 0 0 | the quaternion has length 0",
        "a a 1 0 0 0 1 0 0 | 'a' is paired with itself",
        "a,b,#REF!,0,0,0,1,0,0 | line 1: qw is '#REF!'",
        "a b c d e f g h i j 1 0 0 0 1 0 0/a b 1 0 0 0 1 0 0 | line 1: found 17 fields",
        "nameB nameA qw qx qy qz tx ty tz/a b 1 0 | line 2: found 4 fields, expected 9 (nameb",
        "a;b;1_0;0_0;0_0;0;1_0;0;0/a b 1 0 0 0 1 0 0 | line 1: qw is '1_0'",
        "a b 1 0 0 0 1 0 0/#REF! b 1 0 0 0 1 0 | line 2: found 8 fields",
        "only words | holds no data"
      })
  void doubtfulTextIsRefusedWithItsCause(String lines, String cause) throws IOException {
    refusal(text(folder, "pairs", lines.replace('/', '\n'))).contains(cause);
  }

  @Test
  void linesAreCountedAcrossBuffers() throws IOException {
    for (int shift = 0; shift < 3; shift++) {
      String padding =
          " ".repeat(shift) + "#\r\n".repeat(50_000) + "#" + "x".repeat(300_000) + "\r\n";
      refusal(text(folder, "pairs", PAIRS + padding + "broken")).contains("line 50004:");
    }
  }

  @Test
  void theLimitsHold() throws IOException {
    refusal(text(folder, "long", "1".repeat(Limits.LINE_LENGTH + 1)))
        .contains("line 1", "limit of 16000000 characters");
    refusal(text(folder, "far", "0 1 1000000" + " 1".repeat(27)))
        .contains("line 1", "from 0 to 999999");
    String crowd =
        IntStream.rangeClosed(0, Limits.CAMERAS / 2)
            .mapToObj(n -> "a" + n + " b" + n + " 1 0 0 0 1 0 0\n")
            .collect(Collectors.joining());
    refusal(text(folder, "crowd", crowd)).contains("more cameras than the limit");

    byte[] member = gzip((" ".repeat(999_999) + "\n").getBytes(UTF_8));
    Path bomb =
        Files.write(
            folder.resolve("bomb.gz"),
            new String(member, ISO_8859_1).repeat(150).getBytes(ISO_8859_1));
    refusal(bomb).contains("more than the limit of");
  }

  @Test
  void damagedFilesAreRefused() throws IOException {
    byte[] packed = gzip(PAIRS.getBytes(UTF_8));
    refusal(Files.write(folder.resolve("cut.gz"), Arrays.copyOf(packed, packed.length - 9)))
        .contains("truncated");
    refusal(text(folder, "zeros", PAIRS + "\0\0\0\0")).contains("line 3", "zero byte");
    refusal(text(folder, "empty", "")).contains("holds no data");
    refusal(folder.resolve("absent")).contains("no such file");
    refusal(Files.createDirectory(folder.resolve("bare"))).contains("holds none of database.db");
  }
}
