/** The host's checks of what a device has computed. */
@NullMarked
package dev.trisync.internal.check;

import org.jspecify.annotations.NullMarked;
