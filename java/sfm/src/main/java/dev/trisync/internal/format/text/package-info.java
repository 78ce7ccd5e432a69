/** Tables of text, as people and spreadsheets write them, and the inputs that are such tables. */
@NullMarked
package dev.trisync.internal.format.text;

import org.jspecify.annotations.NullMarked;
