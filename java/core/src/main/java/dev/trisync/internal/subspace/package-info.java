/** The leading subspace of a wide matrix on any backend: by the SVD, or by Tyler's estimators. */
@NullMarked
package dev.trisync.internal.subspace;

import org.jspecify.annotations.NullMarked;
