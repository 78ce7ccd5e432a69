/**
 * Scenes with a known answer. A recipe is set up by chained calls, and gives the same scene for the
 * same seed. Lengths are in metres, and the world's y points down.
 */
@NullMarked
package dev.trisync.internal.synthetic;

import org.jspecify.annotations.NullMarked;
