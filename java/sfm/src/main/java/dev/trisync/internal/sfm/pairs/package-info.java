/** Two-view geometry; the view graph and its cycles. */
@NullMarked
package dev.trisync.internal.sfm.pairs;

import org.jspecify.annotations.NullMarked;
