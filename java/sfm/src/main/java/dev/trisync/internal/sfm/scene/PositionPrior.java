package dev.trisync.internal.sfm.scene;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Vec3;

/**
 * A measurement of a camera's centre.
 *
 * @param whitening takes an error to units of the measurement's deviation
 */
public record PositionPrior(Vec3 position, Mat3 whitening) {}
