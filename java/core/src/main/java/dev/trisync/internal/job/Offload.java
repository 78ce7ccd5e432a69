package dev.trisync.internal.job;

import dev.trisync.internal.backend.GpuStages;
import dev.trisync.internal.backend.SmallScene;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;

/** Where a job's heavy operations run, and the account of them. Safe from any thread. */
public interface Offload {
  /** Room on one GPU, held until it is closed. */
  interface Lease extends AutoCloseable {
    GpuStages stages();

    /** Opens what will be closed together with the lease, or closes the lease if that fails. */
    default <T> T open(Function<GpuStages, T> opener) {
      try {
        return opener.apply(stages());
      } catch (RuntimeException | Error e) {
        close();
        throw e;
      }
    }

    @Override
    void close();
  }

  /**
   * Announces work that a GPU could take. Under {@code AUTO}, a job moves to a GPU once that would
   * repay opening it.
   */
  void expect(SceneSize.Saving saving);

  /**
   * Runs work that may use a GPU, and checks what that gives. After a {@link DeviceMismatch}, a job
   * under {@code AUTO} runs it again on the CPU and stays there; any other fails.
   */
  <T> T checked(Supplier<T> work);

  /** Whether the host agreed with every result of a GPU; nothing if none took part. */
  Optional<Boolean> deviceChecked();

  /**
   * Announces a dense projection or a cold start. If NVIDIA's libraries serve no GPU here, a job
   * under {@code AUTO} takes the CPU, and any other on a GPU fails now.
   */
  void needLibraries();

  boolean isOnGpu();

  /**
   * Waits until a GPU has room. A thread holds one lease or workspace at a time.
   *
   * @return nothing if none could ever hold so much, so that the host must do the work
   */
  Optional<Lease> lease(ToLongFunction<GpuStages> bytes);

  /** Runs a loop on a GPU, in one launch with those that other jobs bring. */
  SmallScene.Result solve(SmallScene scene);

  /**
   * Runs an operation that the {@code cuda} backend has on the device, and adds it to the account.
   */
  <T> T timed(Supplier<T> operation);

  /** The stages in which such operations ran, in order. */
  List<String> stages();

  /** The time during which at least one of them ran. */
  double seconds();
}
