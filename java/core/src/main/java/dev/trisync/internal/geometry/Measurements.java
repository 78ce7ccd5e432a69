package dev.trisync.internal.geometry;

import java.io.Serializable;
import java.util.List;

/**
 * What is known of the poses of cameras {@code 0 .. cameraCount - 1}.
 *
 * @param pairs pair poses that add to the triplets; may be empty
 */
public record Measurements(int cameraCount, List<Triplet> triplets, List<PairPose> pairs)
    implements Serializable {}
