/** What a running job is given: threads, a device, progress, timing and cancellation. */
@NullMarked
package dev.trisync.internal.job;

import org.jspecify.annotations.NullMarked;
