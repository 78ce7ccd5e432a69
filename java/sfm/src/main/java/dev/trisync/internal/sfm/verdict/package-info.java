/** Whether a model can be trusted. */
@NullMarked
package dev.trisync.internal.sfm.verdict;

import org.jspecify.annotations.NullMarked;
