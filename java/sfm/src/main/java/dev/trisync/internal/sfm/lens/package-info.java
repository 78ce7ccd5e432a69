/** Camera models, with their derivatives. */
@NullMarked
package dev.trisync.internal.sfm.lens;

import org.jspecify.annotations.NullMarked;
