package dev.trisync.internal.sfm.bundle;

class ReferenceBundleTest extends BundleContract {
  @Override
  protected BundleAdjuster adjuster() {
    return BundleAdjuster.reference();
  }
}
