/** Bundle adjustment. */
@NullMarked
package dev.trisync.internal.sfm.bundle;

import org.jspecify.annotations.NullMarked;
