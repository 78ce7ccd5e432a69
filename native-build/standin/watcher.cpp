// Checks every load and store of a kernel. The kernels are compiled with -fsanitize=thread,bounds
// but linked without those runtimes, so the compiler's hooks land here.
#include <algorithm>
#include <cstdint>
#include <cstring>

#include "executor.h"

// Shared variables are static, and no other static variable is within a kernel's reach.
extern "C" __attribute__((visibility("hidden"))) char __bss_start[], _end[];

namespace standin {
namespace {

// Thread blocks run one at a time here, but on a card nothing orders those of one launch.
bool races_with_running(const Mark& mark, bool global) {
  if (mark.block_epoch < running.first_epoch)
    return global && mark.block_epoch > running.launch_epoch;
  return mark.block_epoch == running.block_epoch && mark.thread != running.thread &&
         (mark.thread / 32 != running.thread / 32 || mark.warp_epoch == running.warp_epoch);
}

// Returns whether the access races. Of reads that nothing orders, the first stays on record.
bool record(History& last, Access access, bool global) {
  const bool both_atomic = access == ATOMIC && last.write.access == ATOMIC;
  const bool after_read = races_with_running(last.read, global);
  if ((!both_atomic && races_with_running(last.write, global)) || (access != READ && after_read))
    return true;
  if (access != READ || !after_read) {
    (access == READ ? last.read : last.write) = {running.block_epoch, running.warp_epoch,
                                                 short(running.thread), access};
  }
  return false;
}

bool within(const char* address, size_t bytes, const char* begin, size_t size) {
  return bytes <= size && uintptr_t(address) - uintptr_t(begin) <= size - bytes;
}

void watch_shared(size_t offset, size_t bytes, Access access) {
  static std::vector<History> words((_end - __bss_start) / 4 + 1);
  for (size_t word = offset / 4; word < (offset + bytes + 3) / 4; word++) {
    const bool unwritten = words[word].write.block_epoch < running.first_epoch;
    if (record(words[word], access, false))
      trap("a barrier is missing: two threads race in shared memory");
    if (access != WRITE && unwritten)
      trap("a barrier is missing, or a store: shared memory is read before it is written");
  }
}

void watch_global(const Allocation& allocation, size_t offset, size_t bytes, Access access) {
  // Threads may own different bytes of a word, and its history cannot tell them apart.
  const bool whole_words = (offset | bytes) % 4 == 0;
  for (size_t word = offset / 4; word < (offset + bytes + 3) / 4; word++) {
    const bool unwritten = !allocation.unwatched && allocation.words[word].write.block_epoch == 0;
    if (!whole_words && access != READ) allocation.words[word] = {{1, 1, 0, WRITE}, {}};
    if (whole_words && record(allocation.words[word], access, true))
      trap("two threads race in global memory");
    if (access != WRITE && unwritten) trap("global memory is read before it is written");
  }
}

// A thread block that loads a device pointer may use what it points into.
void follow_pointers(const char* address, size_t bytes) {
  for (size_t at = 0; at + sizeof(void*) <= bytes; at += sizeof(void*)) {
    uintptr_t word;
    std::memcpy(&word, address + at, sizeof word);
    const Allocation* target =
        word >> 47 || !(word >> 40) ? nullptr : allocation_at(reinterpret_cast<void*>(word));
    auto& known = running.reachable;
    if (target && target->on_device && target->context == running.launch->stream->context &&
        (!target->busy_on || target->busy_on == running.launch->stream) &&
        std::find(known.begin(), known.end(), target) == known.end()) {
      known.push_back(target);
    }
  }
}

void watch(const void* pointer, size_t bytes, size_t alignment, Access access) {
  const char* address = static_cast<const char*>(pointer);
  if (!running.launch || within(address, bytes, running.stack, STACK_BYTES)) return;
  if (uintptr_t(address) & (alignment - 1)) trap("an access is misaligned");
  if (within(address, bytes, __bss_start, _end - __bss_start)) {
    return watch_shared(address - __bss_start, bytes, access);
  }
  for (const Allocation* allocation : running.reachable) {
    if (within(address, bytes, allocation->begin, allocation->size)) {
      watch_global(*allocation, address - allocation->begin, bytes, access);
      if (access == READ) follow_pointers(address, bytes);
      return;
    }
  }
  trap("an access is outside the device memory that the arguments point into");
}

}  // namespace

void atomic_access(void* address, size_t bytes) { watch(address, bytes, bytes, ATOMIC); }

extern "C" {

#define HOOKS(bytes)                                                             \
  void __tsan_read##bytes(void* address) { watch(address, bytes, bytes, READ); } \
  void __tsan_write##bytes(void* address) { watch(address, bytes, bytes, WRITE); }

HOOKS(1)
HOOKS(2)
HOOKS(4)
HOOKS(8)

void __tsan_read16(void* address) { watch(address, 16, 4, READ); }
void __tsan_write16(void* address) { watch(address, 16, 4, WRITE); }
void __tsan_read_range(void* address, size_t bytes) { watch(address, bytes, 1, READ); }
void __tsan_write_range(void* address, size_t bytes) { watch(address, bytes, 1, WRITE); }
void __tsan_init() {}
void __ubsan_handle_out_of_bounds(void*, void*) { trap("an index is outside its array"); }

}  // extern "C"
}  // namespace standin
