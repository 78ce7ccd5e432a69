/** Algorithm 2 and its projections, written once against the backend interface. */
@NullMarked
package dev.trisync.internal.sync;

import org.jspecify.annotations.NullMarked;
