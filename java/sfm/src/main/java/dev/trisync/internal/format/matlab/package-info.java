/** MATLAB's files, read through the MAT File Library. */
@NullMarked
package dev.trisync.internal.format.matlab;

import org.jspecify.annotations.NullMarked;
