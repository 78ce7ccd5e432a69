/**
 * Cameras and the measurements between them, as immutable values.
 *
 * <p>A calibrated camera is {@code P = [R | -R c]}. Arrays are row-major, so a camera matrix is 12
 * numbers, and entry {@code [w, q, r]} of a trifocal block is number {@code 9 w + 3 q + r}.
 */
@NullMarked
package dev.trisync.internal.geometry;

import org.jspecify.annotations.NullMarked;
