package dev.trisync.internal.cuda;

import dev.trisync.internal.backend.TripletBatch;
import dev.trisync.internal.cuda.JobStream.Range;
import java.nio.ByteBuffer;
import java.util.List;
import jcuda.driver.CUdeviceptr;

/** The memory and the one launch of fit_triplets.cu. */
final class TripletFitter {
  private static final int INFORMATION = 12 * 12;

  private final TripletBatch batch;
  private final int points;
  private final Uploads inputs;
  private final List<CUdeviceptr> views;
  private final CUdeviceptr poses;
  private final CUdeviceptr information;
  private final CUdeviceptr errors;
  private final CUdeviceptr inFront;

  TripletFitter(TripletBatch batch, Allocator memory) {
    this.batch = batch;
    points = batch.starts()[batch.count()];
    inputs = new Uploads(memory);
    views = List.of(inputs.of(batch.starts()), inputs.of(batch.rays()), inputs.of(batch.focals()));
    poses = inputs.of(batch.poses());
    information = memory.doubles((long) INFORMATION * batch.count());
    errors = memory.doubles(points);
    inFront = memory.ints(points);
  }

  TripletBatch.Fits fit(JobStream stream) {
    inputs.upload(stream);
    stream.launch(
        Kernel.FIT_TRIPLETS,
        batch.precision(),
        batch.count(),
        1,
        views,
        poses,
        information,
        errors,
        inFront,
        batch.gate());
    List<ByteBuffer> results =
        stream.download(
            List.of(
                Range.ofDoubles(poses, batch.poses().length),
                Range.ofDoubles(information, INFORMATION * batch.count()),
                Range.ofDoubles(errors, points),
                new Range(inFront, Integer.BYTES * points)));
    int[] fronts = new int[points];
    results.get(3).asIntBuffer().get(fronts);
    return new TripletBatch.Fits(
        JobStream.doubles(results.get(0)),
        JobStream.doubles(results.get(1)),
        JobStream.doubles(results.get(2)),
        fronts);
  }
}
