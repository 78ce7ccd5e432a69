/** View graph calibration: the lenses, from the pairs. */
@NullMarked
package dev.trisync.internal.sfm.calibration;

import org.jspecify.annotations.NullMarked;
