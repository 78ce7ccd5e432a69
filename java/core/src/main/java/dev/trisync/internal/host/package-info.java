/** The backends that compute on the host: {@code reference}, and the tuned {@code cpu}. */
@NullMarked
package dev.trisync.internal.host;

import org.jspecify.annotations.NullMarked;
