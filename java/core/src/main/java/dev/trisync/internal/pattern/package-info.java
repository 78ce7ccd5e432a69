/** The structure of sparse normal equations, which every backend shares. */
@NullMarked
package dev.trisync.internal.pattern;

import org.jspecify.annotations.NullMarked;
