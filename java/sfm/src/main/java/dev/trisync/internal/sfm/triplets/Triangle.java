package dev.trisync.internal.sfm.triplets;

/** Three cameras and the edges between them. The edge from a to c is -1 in an open triangle. */
public record Triangle(int a, int b, int c, int ab, int bc, int ac) {}
