/** What a run says of itself, and the page that draws it. */
@NullMarked
package dev.trisync.internal.report;

import org.jspecify.annotations.NullMarked;
