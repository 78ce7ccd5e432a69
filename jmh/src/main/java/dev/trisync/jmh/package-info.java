/** Benchmarks. Each checks its answer in its set-up, at the size that is then timed. */
@NullMarked
package dev.trisync.jmh;

import org.jspecify.annotations.NullMarked;
