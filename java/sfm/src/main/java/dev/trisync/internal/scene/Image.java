package dev.trisync.internal.scene;

/**
 * An image and its features, in pixels. The centre of the first pixel is (0.5, 0.5).
 *
 * @param id the input's id, which the model keeps
 * @param intrinsics an index into the scene's intrinsics
 * @param keypoints x and y of each point
 * @param segments x and y of both ends of each line segment
 */
public record Image(long id, String name, int intrinsics, float[] keypoints, float[] segments) {}
