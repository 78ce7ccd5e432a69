package dev.trisync.internal.cuda;

import static dev.trisync.internal.cuda.Library.DRIVER;
import static jcuda.jcublas.cublasOperation.CUBLAS_OP_N;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trisync.Precision;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import jcuda.Pointer;
import jcuda.driver.CUdeviceptr;
import jcuda.driver.CUfunction;
import jcuda.driver.CUmodule;
import jcuda.driver.CUresult;
import jcuda.driver.CUstream;
import jcuda.driver.JCudaDriver;
import jcuda.jcublas.JCublas2;
import jcuda.jcurand.JCurand;
import jcuda.jcusolver.JCusolverDn;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The stand-in bites: each test makes one mistake, beside the same call without it. */
@ExtendWith(StandIn.class)
class StandInTest {
  private static final int BYTES = Kernel.THREADS * Float.BYTES;
  private static final Pointer ONE = Pointer.to(new float[] {1});

  private Bench bench;
  private JobStream stream;
  private CUdeviceptr values;

  @BeforeEach
  void open() {
    bench = new Bench();
    stream = bench.stream();
    values = bench.take(BYTES);
  }

  @AfterEach
  void close() {
    if (bench != null) {
      bench.close();
    }
  }

  private static void assertRefused(int status, String why) {
    assertThat(status).isNotZero();
    assertThat(StandIn.takeRefusal()).contains(why);
  }

  private static void assertRefused(Runnable call, String why) {
    assertThatThrownBy(call::run).isInstanceOf(Library.Failure.class);
    assertThat(StandIn.takeRefusal()).contains(why);
  }

  private CUmodule faultyModule() throws IOException {
    CUmodule module = new CUmodule();
    String ptx = Files.readString(StandIn.FOLDER.resolve("faulty.ptx"));
    DRIVER.check("load", JCudaDriver.cuModuleLoadData(module, ptx));
    bench.resources.add(DRIVER, "unload", () -> JCudaDriver.cuModuleUnload(module));
    return module;
  }

  /** Runs faulty.cu with one of its bugs, and returns the status that waiting for it gives. */
  private int runFaulty(CUdeviceptr numbers, int bug, int threads) throws IOException {
    CUfunction faulty = new CUfunction();
    CUstream own = new CUstream();
    DRIVER.check("find", JCudaDriver.cuModuleGetFunction(faulty, faultyModule(), "faulty"));
    DRIVER.check("create", JCudaDriver.cuStreamCreate(own, 0));
    bench.resources.add(DRIVER, "destroy", () -> JCudaDriver.cuStreamDestroy(own));
    Pointer extra = new KernelArguments().pack(numbers, bug);
    int status = JCudaDriver.cuLaunchKernel(faulty, 1, 1, 1, threads, 1, 1, 0, own, null, extra);
    return status != 0 ? status : JCudaDriver.cuStreamSynchronize(own);
  }

  @Test
  void runsACorrectKernel() throws IOException {
    ByteBuffer rising = JobStream.buffer(BYTES);
    IntStream.range(0, Kernel.THREADS).forEach(rising::putFloat);
    stream.upload(rising, values);
    stream.await();
    assertThat(runFaulty(values, 0, Kernel.THREADS)).isZero();
    ByteBuffer reversed = stream.download(values, BYTES);
    for (int expected = Kernel.THREADS - 1; expected >= 0; expected--) {
      assertThat(reversed.getFloat()).isEqualTo((float) expected);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "1,a barrier is missing",
    "2,a barrier is missing",
    "3,outside the device memory",
    "4,an index is outside its array",
    "5,a barrier that others skip",
    "6,race in global memory"
  })
  void catchesMissingBarriersAndOverruns(int bug, String why) throws IOException {
    stream.zero(values, BYTES);
    stream.await();
    assertThat(runFaulty(values, bug, Kernel.THREADS))
        .isEqualTo(CUresult.CUDA_ERROR_ILLEGAL_ADDRESS);
    assertThat(StandIn.takeRefusal()).contains(why);
  }

  @Test
  void catchesAReadOfWhatNothingWrote() throws IOException {
    assertThat(runFaulty(values, 0, Kernel.THREADS)).isEqualTo(CUresult.CUDA_ERROR_ILLEGAL_ADDRESS);
    assertThat(StandIn.takeRefusal()).contains("global memory is read before it is written");
  }

  @Test
  void catchesAHostPointerInAKernel() throws IOException {
    CUdeviceptr host = new CUdeviceptr();
    DRIVER.check("allocate", JCudaDriver.cuMemAllocHost(host, BYTES));
    bench.resources.add(DRIVER, "free", () -> JCudaDriver.cuMemFreeHost(host));
    assertRefused(runFaulty(host, 0, Kernel.THREADS), "an argument is not a device pointer");
  }

  @Test
  void refusesLaunchesThatTheFatbinOrTheLimitsRuleOut() throws IOException {
    assertRefused(runFaulty(values, 0, 2 * Kernel.THREADS), "beyond the kernel's bound");
    assertRefused(
        JCudaDriver.cuModuleGetFunction(new CUfunction(), faultyModule(), "sweep_frames_f64"),
        "has no kernel");
    assertRefused(
        () -> stream.launch(Kernel.SUM_PARTIALS, Precision.F64, 1, 1, values, values),
        "do not have the size");
    assertRefused(
        () -> stream.launch(Kernel.SUM_PARTIALS, Precision.F64, 1, 65536, values, values, 1),
        "beyond the limits");
  }

  private int square(Pointer alpha, Pointer a, int lda, int side) {
    return JCublas2.cublasSgemm(
        stream.libraries.blas(),
        CUBLAS_OP_N,
        CUBLAS_OP_N,
        side,
        side,
        side,
        alpha,
        a,
        lda,
        values,
        side,
        ONE,
        bench.take(4096),
        side);
  }

  @Test
  void refusesWrongOperandsOfAProduct() {
    assertThat(square(ONE, values, 8, 8)).isZero();
    assertRefused(square(ONE, values, 7, 8), "the leading dimension of A");
    assertRefused(square(ONE, values, 18, 8), "A runs past the end");
    assertRefused(square(ONE, Pointer.to(new float[64]), 8, 8), "A is not a device pointer");
    assertRefused(square(values, values, 8, 8), "alpha is not a host pointer");
  }

  private int factor(int rows, int columns, int workLength) {
    return JCusolverDn.cusolverDnDgeqrf(
        stream.libraries.solver(),
        rows,
        columns,
        values,
        rows,
        bench.take(64),
        bench.take(8L * workLength),
        workLength,
        bench.take(4));
  }

  @Test
  void refusesAShortWorkspaceAWideMatrixAndAnOddCount() {
    assertThat(factor(4, 2, 1000)).isZero();
    assertRefused(factor(4, 2, 8), "too short");
    assertRefused(factor(2, 4, 1000), "wider than tall");
    assertThat(JCurand.curandGenerateNormal(stream.libraries.generator(), values, 6, 0, 1))
        .isZero();
    assertRefused(
        JCurand.curandGenerateNormal(stream.libraries.generator(), values, 7, 0, 1), "odd");
  }

  @Test
  void refusesAThreadWithoutAContext() {
    assertRefused(
        CompletableFuture.supplyAsync(() -> JCudaDriver.cuMemAlloc(new CUdeviceptr(), 8)).join(),
        "no context is current");
  }

  @Test
  void refusesMemoryThatAnotherStreamStillUses() {
    JobStream other = bench.newStream();
    stream.zero(values, BYTES);
    assertRefused(() -> other.zero(values, BYTES), "in use on another stream");
    stream.await();
    other.zero(values, BYTES);
  }

  @Test
  void refusesAnImageThatTheCardOrTheDriverCannotRun() {
    List<KernelImage> images = KernelImage.shipped();
    StandIn.configure("capability", 61);
    assertRefused(
        JCudaDriver.cuModuleLoadData(new CUmodule(), images.get(0).bytes()), "for another card");
    StandIn.configure("driver_version", 10020);
    for (KernelImage image : images) {
      StandIn.configure("capability", 10L * image.target().major() + image.target().minor());
      assertRefused(
          JCudaDriver.cuModuleLoadData(new CUmodule(), image.bytes()), "needs a newer driver");
    }
  }

  /** The stand-in refuses a source that changes before its copy is waited for. */
  @Test
  void anUploadOfManyStagingBuffersNeverWaitsForTheStream() {
    double[] numbers = new SplittableRandom(1).doubles(1_200_001).toArray();
    CUdeviceptr to = bench.doubles(numbers.length);
    long waits = StandIn.get("waits");
    stream.upload(numbers, to);
    assertThat(StandIn.get("waits")).isEqualTo(waits);
    assertThat(Arrays.mismatch(stream.downloadDoubles(to, numbers.length), numbers)).isNegative();
  }

  @Test
  void fillsFreshMemoryWithNaN() {
    ByteBuffer fresh = stream.download(values, BYTES);
    assertThat(fresh.getFloat(0)).isNaN();
    assertThat(fresh.getDouble(BYTES - Double.BYTES)).isNaN();
  }
}
