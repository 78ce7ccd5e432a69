/** Whether cameras can be trusted: what every kind of input shares. */
@NullMarked
package dev.trisync.internal.verdict;

import org.jspecify.annotations.NullMarked;
