/** Sparse nonlinear least squares, shared by the refinement of poses and bundle adjustment. */
@NullMarked
package dev.trisync.internal.solver;

import org.jspecify.annotations.NullMarked;
