// Device and page-locked memory, and which stream may use it.
#include <sys/mman.h>

#include <cstdint>
#include <cstring>
#include <map>
#include <utility>

#include "standin.h"

namespace standin {
namespace {

// From this size on, memory is not filled with NaN, so pages that are never used cost nothing.
constexpr size_t LAZY_BYTES = size_t(1) << 30;

std::map<const char*, Allocation*, std::greater<>> by_address;

void* map(size_t bytes) {
  void* address = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (address == MAP_FAILED) throw OutOfMemory();
  return address;
}

size_t history_bytes(size_t bytes) { return (bytes / 4 + 1) * sizeof(History); }

}  // namespace

void* allocate(size_t bytes, bool on_device) {
  require(bytes > 0, "the size is zero");
  CUcontext context = context_stack().back();
  if (on_device && bytes > size_t(value("memory") - context->live_bytes)) throw OutOfMemory();
  // The spare byte keeps the end of one allocation from being the start of the next.
  void* address = map(bytes + 1);
  if (bytes < LAZY_BYTES) std::memset(address, 0xff, bytes);

  Allocation* allocation = create<Allocation>();
  allocation->begin = static_cast<char*>(address);
  allocation->size = bytes;
  allocation->words = static_cast<History*>(map(history_bytes(bytes)));
  allocation->unwatched = bytes >= LAZY_BYTES;
  allocation->on_device = on_device;
  by_address[allocation->begin] = allocation;
  value("allocations")++;
  if (on_device) {
    context->live_bytes += bytes;
    value("live_bytes") += bytes;
  }
  return address;
}

Allocation::~Allocation() {
  if (on_device) {
    context->live_bytes -= size;
    value("live_bytes") -= size;
  }
  by_address.erase(begin);
  munmap(begin, size + 1);
  munmap(words, history_bytes(size));
}

std::vector<const Allocation*> device_allocations() {
  std::vector<const Allocation*> all;
  for (const auto& entry : by_address) {
    if (entry.second->on_device) all.push_back(entry.second);
  }
  return all;
}

void mark_written(const void* address, size_t bytes) {
  Allocation* allocation = allocation_at(address);
  allocation->unwatched |= value("ptx") != 0;
  const size_t offset = static_cast<const char*>(address) - allocation->begin;
  for (size_t word = offset / 4; word < (offset + bytes + 3) / 4 && !allocation->unwatched; word++)
    allocation->words[word].write = {1, 1, 0, WRITE};
}

void release(const void* address, bool on_device) {
  Allocation* allocation = allocation_at(address);
  require(allocation && allocation->begin == address && allocation->on_device == on_device,
          "the pointer is not the start of a live allocation of this kind");
  destroy(allocation);
}

Allocation* allocation_at(const void* address) {
  const auto below = by_address.lower_bound(static_cast<const char*>(address));
  const bool inside = below != by_address.end() && address < below->first + below->second->size;
  return inside ? below->second : nullptr;
}

void use_on(CUstream stream, const void* address, size_t bytes, size_t alignment,
            const char* name) {
  const auto check = [&](bool condition, const char* why) {
    if (!condition) refuse(name + std::string(why));
  };
  require(stream, "the default stream is in use, which would make all jobs wait for each other");
  require_live(stream);
  Allocation* allocation = allocation_at(address);
  check(allocation && allocation->on_device, " is not a device pointer");
  check(allocation->context == stream->context, " is on another device");
  check(bytes <= size_t(allocation->begin + allocation->size - static_cast<const char*>(address)),
        " runs past the end of its allocation");
  check(reinterpret_cast<uintptr_t>(address) % alignment == 0, " is misaligned");
  check(!allocation->busy_on || allocation->busy_on == stream,
        " is still in use on another stream");
  if (!allocation->busy_on) stream->busy.push_back(address);
  allocation->busy_on = stream;
}

void require_host(const void* address, const char* name) {
  const Allocation* allocation = allocation_at(address);
  if (!address || (allocation && allocation->on_device)) {
    refuse(name + std::string(" is not a host pointer"));
  }
}

void complete(CUstream stream, size_t copies) {
  while (live(stream).completed < copies && !stream->on_synchronize.empty()) {
    const auto end = std::move(stream->on_synchronize.front());
    stream->on_synchronize.pop_front();
    stream->completed++;
    end();
  }
}

void synchronize(CUstream stream) {
  for (const void* address : std::exchange(live(stream).busy, {})) {
    Allocation* allocation = allocation_at(address);
    if (allocation && allocation->busy_on == stream) allocation->busy_on = nullptr;
  }
  complete(stream, SIZE_MAX);
}

}  // namespace standin
