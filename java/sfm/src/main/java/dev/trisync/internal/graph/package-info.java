/** The view graph, and the choice of triangles and of cameras in it. */
@NullMarked
package dev.trisync.internal.graph;

import org.jspecify.annotations.NullMarked;
