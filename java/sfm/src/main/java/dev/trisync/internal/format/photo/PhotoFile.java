package dev.trisync.internal.format.photo;

import dev.trisync.sfm.Lens;
import java.awt.color.ColorSpace;
import java.awt.image.BufferedImage;
import java.awt.image.ColorModel;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.imageio.ImageIO;
import javax.imageio.ImageReadParam;
import javax.imageio.ImageReader;
import javax.imageio.stream.FileImageInputStream;

/** The pixels of a photo as they are stored. As in COLMAP, EXIF's orientation is not applied. */
final class PhotoFile {
  /** A larger photo is thinned out as it is decoded, which bounds the memory. */
  private static final int LONGEST_SIDE = 2048;

  private static final long MOST_PIXELS = 2_000_000_000L;

  /** A smaller copy of a photo may differ from its shape by this share. */
  private static final double SHAPE_TOLERANCE = 0.02;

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
    try (Watched in = new Watched(file)) {
      Iterator<ImageReader> readers = ImageIO.getImageReaders(in);
      if (!readers.hasNext()) {
        throw new IOException("it is not JPEG, PNG, TIFF, BMP or GIF");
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

  private static PhotoFile decode(ImageReader reader, Watched in, Lens lens) throws IOException {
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
    reader.addIIOReadWarningListener((source, warning) -> warned.set(true));
    BufferedImage pixels = reader.read(0, thinned);
    if (warned.get() && in.overran) {
      throw new IOException("it is truncated");
    }
    return new PhotoFile(pixels, scaleX / step, scaleY / step);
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
    double white = Math.scalb(1.0, model.getComponentSize(0)) - 1;
    return 0x010101 * (int) Math.round(255 * pixels.getRaster().getSample(column, row, 0) / white);
  }

  /** A file that notes a read beyond its end. */
  private static final class Watched extends FileImageInputStream {
    boolean overran;

    Watched(Path file) throws IOException {
      super(file.toFile());
    }

    @Override
    public int read(byte[] bytes, int offset, int length) throws IOException {
      int count = super.read(bytes, offset, length);
      overran |= count < 0;
      return count;
    }
  }
}
