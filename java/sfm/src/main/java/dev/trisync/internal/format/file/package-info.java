/** What all formats share: opening and replacing files, limits, checks and failures. */
@NullMarked
package dev.trisync.internal.format.file;

import org.jspecify.annotations.NullMarked;
