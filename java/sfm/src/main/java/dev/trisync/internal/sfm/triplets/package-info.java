/** Three-view geometry: the choice of triplets, their starts and their fit. */
@NullMarked
package dev.trisync.internal.sfm.triplets;

import org.jspecify.annotations.NullMarked;
