/** What gives a model its metres and its frame: rigs, and priors on positions. */
@NullMarked
package dev.trisync.internal.sfm.metric;

import org.jspecify.annotations.NullMarked;
