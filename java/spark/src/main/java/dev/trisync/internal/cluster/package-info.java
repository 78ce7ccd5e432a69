/** What runs on Spark's driver and executors. */
@NullMarked
package dev.trisync.internal.cluster;

import org.jspecify.annotations.NullMarked;
