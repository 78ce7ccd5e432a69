/** From measurements to cameras: components, seed, Algorithm 2, metric upgrade, refinement. */
@NullMarked
package dev.trisync.internal.route;

import org.jspecify.annotations.NullMarked;
