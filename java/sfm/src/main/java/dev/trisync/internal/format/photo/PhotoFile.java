package dev.trisync.internal.format.photo;

import dev.trisync.sfm.Lens;
import java.awt.color.ColorSpace;
import java.awt.image.BufferedImage;
import java.awt.image.ColorModel;
import java.awt.image.DataBuffer;
import java.awt.image.Raster;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Iterator;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.regex.Pattern;
import javax.imageio.ImageIO;
import javax.imageio.ImageReadParam;
import javax.imageio.ImageReader;
import javax.imageio.stream.FileImageInputStream;
import javax.imageio.stream.ImageInputStream;

/** The pixels of a photo as they are stored. As in COLMAP, EXIF's orientation is not applied. */
final class PhotoFile {
  /** A larger photo is thinned out as it is decoded, which bounds the memory. */
  private static final int LONGEST_SIDE = 2048;

  private static final long MOST_PIXELS = 2_000_000_000L;

  /** A smaller copy of a photo may differ from its shape by this share. */
  private static final double SHAPE_TOLERANCE = 0.02;

  private static final Pattern EARLY_END = Pattern.compile("(?i)premature|truncated|\\bEO[FI]\\b");

  private final BufferedImage pixels;
  private final double scaleX;
  private final double scaleY;

  private PhotoFile(BufferedImage pixels, double scaleX, double scaleY) {
    this.pixels = pixels;
    this.scaleX = scaleX;
    this.scaleY = scaleY;
  }

  /**
   * Reads the photo of an image, or a copy of it at another size.
   *
   * @throws IOException whose message is the cause, as a clause
   */
  static PhotoFile read(Path file, Lens lens) throws IOException {
    if (!Files.isRegularFile(file)) {
      throw new IOException("there is no such file");
    }
    try (ImageInputStream in = new FileImageInputStream(file.toFile())) {
      Iterator<ImageReader> readers = ImageIO.getImageReaders(in);
      if (!readers.hasNext()) {
        throw new IOException("it is not JPEG, PNG, TIFF, WebP, BMP or GIF");
      }
      ImageReader reader = readers.next();
      try {
        return decode(reader, in, lens);
      } catch (RuntimeException e) {
        // The decoders meet some damage with unchecked exceptions.
        throw new IOException("it is damaged", e);
      } finally {
        reader.dispose();
      }
    }
  }

  private static PhotoFile decode(ImageReader reader, ImageInputStream in, Lens lens)
      throws IOException {
    reader.setInput(in, true, true);
    int width = reader.getWidth(0);
    int height = reader.getHeight(0);
    double scaleX = width / (double) lens.width();
    double scaleY = height / (double) lens.height();
    if (!(Math.abs(scaleX / scaleY - 1) <= SHAPE_TOLERANCE)
        || (long) width * height > MOST_PIXELS) {
      throw new IOException(
          "it is "
              + width
              + " x "
              + height
              + ", but its camera is "
              + lens.width()
              + " x "
              + lens.height());
    }
    int step = (Math.max(width, height) - 1) / LONGEST_SIDE + 1;
    ImageReadParam thinned = reader.getDefaultReadParam();
    thinned.setSourceSubsampling(step, step, step / 2, step / 2);
    // The JPEG decoder only warns of an early end, and fills the rest with grey.
    AtomicBoolean warned = new AtomicBoolean();
    reader.addIIOReadWarningListener(
        (source, warning) -> warned.compareAndSet(false, EARLY_END.matcher(warning).find()));
    BufferedImage pixels = reader.read(0, thinned);
    if (warned.get()) {
      throw new IOException("it is truncated");
    }
    requireKnownWhite(pixels.getRaster());
    return new PhotoFile(pixels, scaleX / step, scaleY / step);
  }

  private static boolean isReal(Raster samples) {
    return samples.getTransferType() == DataBuffer.TYPE_FLOAT
        || samples.getTransferType() == DataBuffer.TYPE_DOUBLE;
  }

  /** Real samples run from 0 to 1 by convention. Signed or very wide ones are measurements. */
  private static void requireKnownWhite(Raster samples) throws IOException {
    boolean known =
        isReal(samples)
            || (samples.getTransferType() != DataBuffer.TYPE_SHORT
                && samples.getSampleModel().getSampleSize(0) <= 16);
    for (int row = 0; row < samples.getHeight() && known && isReal(samples); row++) {
      known =
          Arrays.stream(samples.getPixels(0, row, samples.getWidth(), 1, (double[]) null))
              .allMatch(sample -> sample >= 0 && sample <= 1);
    }
    if (!known) {
      throw new IOException("its samples have no known white");
    }
  }

  /** The colour at a keypoint, as 0xRRGGBB. */
  int colourAt(float x, float y) {
    int column = Math.max(0, Math.min(pixels.getWidth() - 1, (int) (x * scaleX)));
    int row = Math.max(0, Math.min(pixels.getHeight() - 1, (int) (y * scaleY)));
    ColorModel model = pixels.getColorModel();
    if (model.getColorSpace().getType() != ColorSpace.TYPE_GRAY) {
      return pixels.getRGB(column, row) & 0xffffff;
    }
    // Java takes grey for linear light, and would brighten it.
    double white = isReal(pixels.getRaster()) ? 1 : Math.scalb(1.0, model.getComponentSize(0)) - 1;
    return 0x010101
        * (int) Math.round(255 * pixels.getRaster().getSampleDouble(column, row, 0) / white);
  }
}
