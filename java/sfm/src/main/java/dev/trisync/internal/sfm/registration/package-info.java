/** Triangulation, image registration, rigs and pose priors. */
@NullMarked
package dev.trisync.internal.sfm.registration;

import org.jspecify.annotations.NullMarked;
