/**
 * The whole pipeline: matches, relative poses or trifocal blocks in, a model out. Start at {@link
 * dev.trisync.sfm.Mapper}.
 *
 * <p>Pixels are COLMAP's: x runs right, y down, and the first pixel's centre is (0.5, 0.5).
 */
@NullMarked
package dev.trisync.sfm;

import org.jspecify.annotations.NullMarked;
