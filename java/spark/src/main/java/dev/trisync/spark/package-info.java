/** trisync on a Spark cluster. Start at {@link dev.trisync.spark.SparkEngine}. */
@NullMarked
package dev.trisync.spark;

import org.jspecify.annotations.NullMarked;
