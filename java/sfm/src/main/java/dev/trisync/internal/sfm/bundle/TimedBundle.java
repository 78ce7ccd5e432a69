package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.job.Offload;
import java.util.List;

/** Puts the operations that a GPU can take on a job's account, whichever backend runs them. */
record TimedBundle(BundleWorkspace inner, Offload offload) implements BundleWorkspace {
  @Override
  public double linearize() {
    return offload.timed(inner::linearize);
  }

  @Override
  public Trial tryStep(double damping) {
    return offload.timed(() -> inner.tryStep(damping));
  }

  @Override
  public double refit() {
    return offload.timed(inner::refit);
  }

  @Override
  public void accept() {
    inner.accept();
  }

  @Override
  public Bundle bundle() {
    return inner.bundle();
  }

  @Override
  public List<double[]> samples(int count) {
    return offload.timed(() -> inner.samples(count));
  }

  @Override
  public void close() {
    inner.close();
  }
}
