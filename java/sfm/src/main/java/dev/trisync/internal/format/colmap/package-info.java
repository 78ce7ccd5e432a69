/** COLMAP's database and model. */
@NullMarked
package dev.trisync.internal.format.colmap;

import org.jspecify.annotations.NullMarked;
