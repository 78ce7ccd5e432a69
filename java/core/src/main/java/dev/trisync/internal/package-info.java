/** The implementation. Nothing in or below this package is API. */
@NullMarked
package dev.trisync.internal;

import org.jspecify.annotations.NullMarked;
