/** First cameras, and the components, from chaining triplets that share two cameras. */
@NullMarked
package dev.trisync.internal.seed;

import org.jspecify.annotations.NullMarked;
