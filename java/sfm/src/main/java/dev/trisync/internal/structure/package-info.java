/** From placed cameras to a model: tracks, triangulation and the final adjustment. */
@NullMarked
package dev.trisync.internal.structure;

import org.jspecify.annotations.NullMarked;
