/** The result folder. */
@NullMarked
package dev.trisync.internal.format.result;

import org.jspecify.annotations.NullMarked;
