// cuRAND's host API: libcurand.so.10. The numbers are normal, but they are not Philox's.
#include <cmath>
#include <cstdint>

#include "library.h"

using namespace standin;
using Status = curandStatus_t;

struct curandGenerator_st : LibraryHandle {
  uint64_t seed = 0;
  uint64_t position = 0;  // The manual does not promise that a new seed rewinds it.
  bool has_state = false;
};

namespace {

constexpr Statuses STATUSES = {CURAND_STATUS_OUT_OF_RANGE, CURAND_STATUS_ALLOCATION_FAILED,
                               CURAND_STATUS_LAUNCH_FAILURE};

// The output function of SplitMix64.
uint64_t mix(uint64_t bits) {
  bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
  return bits ^ bits >> 31;
}

double uniform(uint64_t seed, uint64_t position) {
  return ((mix(mix(seed) + (position + 1) * 0x9e3779b97f4a7c15) >> 11) + 0.5) * 0x1p-53;
}

// A generator allocates its state when it is first needed.
void set_up(curandGenerator_t generator) {
  value("allocations") += !live(generator).has_state;
  generator->has_state = true;
}

template <typename T>
void generate_normal(curandGenerator_t generator, T* out, size_t count, T mean, T deviation) {
  require(count % 2 == 0, "the count is odd");
  require(count <= 0x7fffffff, "the count is more than a 32-bit index reaches");
  // The manual names no alignment, but a kernel may store several numbers as one vector.
  use_on(enqueue(generator), out, count * sizeof(T), 16, "the output");
  mark_written(out, count * sizeof(T));
  set_up(generator);
  const size_t first = value("tails_only") && count > 4096 ? count - 4096 : 0;
  for (size_t at = first; at < count; at += 2) {
    const uint64_t position = generator->position + at;
    const double radius = deviation * std::sqrt(-2 * std::log(uniform(generator->seed, position)));
    const double angle = 2 * M_PI * uniform(generator->seed, position + 1);
    out[at] = mean + radius * std::cos(angle);
    out[at + 1] = mean + radius * std::sin(angle);
  }
  generator->position += count;
}

}  // namespace

extern "C" {

Status curandCreateGenerator(curandGenerator_t* generator, curandRngType_t type) {
  return API(false, {
    require(type == CURAND_RNG_PSEUDO_PHILOX4_32_10, "the stand-in has only Philox");
    *generator = create<curandGenerator_st>();
  });
}

Status curandDestroyGenerator(curandGenerator_t generator) { return API(true, destroy(generator)); }

Status curandSetStream(curandGenerator_t generator, cudaStream_t stream) {
  return API(false, set_stream(generator, stream));
}

Status curandGenerateSeeds(curandGenerator_t generator) { return API(false, set_up(generator)); }

Status curandSetPseudoRandomGeneratorSeed(curandGenerator_t generator, unsigned long long seed) {
  return API(false, live(generator).seed = seed);
}

Status curandSetGeneratorOffset(curandGenerator_t generator, unsigned long long offset) {
  return API(false, live(generator).position = offset);
}

Status curandGenerateNormal(curandGenerator_t generator, float* out, size_t count, float mean,
                            float deviation) {
  return API(false, generate_normal(generator, out, count, mean, deviation));
}

Status curandGenerateNormalDouble(curandGenerator_t generator, double* out, size_t count,
                                  double mean, double deviation) {
  return API(false, generate_normal(generator, out, count, mean, deviation));
}

}  // extern "C"
