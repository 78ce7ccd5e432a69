/**
 * The public API of trisync. Start at {@link dev.trisync.Engine}.
 *
 * <p>A calibrated camera is {@code P = [R | -R c]}, with x right, y down and z forward. Packages
 * named {@code internal} are not API and change without notice.
 */
@NullMarked
package dev.trisync;

import org.jspecify.annotations.NullMarked;
