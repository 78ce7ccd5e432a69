/** The part of the self-test that needs matches. */
@NullMarked
package dev.trisync.internal.routecheck;

import org.jspecify.annotations.NullMarked;
