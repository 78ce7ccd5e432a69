package dev.trisync.internal.format.file;

import java.io.IOException;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.Writer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Iterator;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.io.output.ProxyOutputStream;

/** The bytes of a file that is yet to be written. */
public interface Content {
  /** Writes them, and leaves the stream open. */
  void writeTo(OutputStream out) throws IOException;

  /** The same, with a check before each write that may stop it by throwing. */
  default Content watchedBy(Runnable checkpoint) {
    return out ->
        writeTo(
            new ProxyOutputStream(out) {
              @Override
              protected void beforeWrite(int count) {
                checkpoint.run();
              }
            });
  }

  static Content of(byte[] bytes) {
    return out -> out.write(bytes);
  }

  /** Lines in UTF-8. The content can be written once. */
  static Content ofLines(Stream<String> lines) {
    return out -> {
      Writer writer = new OutputStreamWriter(out, StandardCharsets.UTF_8);
      for (Iterator<String> each = lines.iterator(); each.hasNext(); ) {
        writer.append(each.next()).append('\n');
      }
      writer.flush();
    };
  }

  /** Numbers between spaces, each with the digits that read back as itself. */
  static String row(double... numbers) {
    return Arrays.stream(numbers).mapToObj(Double::toString).collect(Collectors.joining(" "));
  }
}
