/**
 * What a backend offers: coarse operations on memory that stays where it is computed on.
 *
 * <p>An algorithm lays out its matrices in a {@link dev.trisync.internal.backend.MemoryPlan}, opens
 * a {@link dev.trisync.internal.backend.Workspace} for it, and allocates nothing after that.
 */
@NullMarked
package dev.trisync.internal.backend;

import org.jspecify.annotations.NullMarked;
