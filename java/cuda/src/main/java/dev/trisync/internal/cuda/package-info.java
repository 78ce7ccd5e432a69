/**
 * The CUDA backend: JCuda's driver API on each device's primary context, cuBLAS, cuSOLVER, cuRAND,
 * and the kernels in {@code cuda/}.
 *
 * <p>Every native call is made inside {@link dev.trisync.internal.cuda.Device#call}, which makes
 * the context current, and its status goes through {@link dev.trisync.internal.cuda.Library#check}.
 */
@NullMarked
package dev.trisync.internal.cuda;

import org.jspecify.annotations.NullMarked;
