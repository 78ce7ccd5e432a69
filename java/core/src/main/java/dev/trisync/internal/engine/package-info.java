/** Runs jobs: the queue, the threads, and the admission of workspaces to devices. */
@NullMarked
package dev.trisync.internal.engine;

import org.jspecify.annotations.NullMarked;
