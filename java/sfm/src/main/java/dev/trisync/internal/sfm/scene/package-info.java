/** A scene, its view graph, its tracks and its model, as immutable values. */
@NullMarked
package dev.trisync.internal.sfm.scene;

import org.jspecify.annotations.NullMarked;
