/** From matches to focal lengths, pair poses and triplets. */
@NullMarked
package dev.trisync.internal.estimate;

import org.jspecify.annotations.NullMarked;
