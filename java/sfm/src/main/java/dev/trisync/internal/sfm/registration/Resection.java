package dev.trisync.internal.sfm.registration;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.sfm.Lens;

/** Where an image stands, and the lens with which it does. */
record Resection(Pose pose, Lens lens) {}
