/** The observed blocks of the block trifocal tensor, on the host. */
@NullMarked
package dev.trisync.internal.blocks;

import org.jspecify.annotations.NullMarked;
