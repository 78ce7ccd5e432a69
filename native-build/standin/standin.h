// The state that the stand-ins for the driver, cuBLAS, cuSOLVER and cuRAND share, and their rules.
// Calls run one at a time and at once, on host memory; what a GPU would do later is checked
// instead.
#pragma once

#include <deque>
#include <functional>
#include <string>
#include <vector>

#include "nvidia.h"

namespace standin {

// A setting or a counter; docs/cuda.md lists them. Throws std::out_of_range for any other name.
long& value(const std::string& name);

// Ends the current call with its library's status for an invalid value.
[[noreturn]] void refuse(const std::string& why);

inline void require(bool condition, const char* why) {
  if (!condition) refuse(why);
}

struct OutOfMemory {};

// The statuses by which one library reports each kind of failure.
struct Statuses {
  int refused, out_of_memory, device_lost;
};

enum class Scope {
  GLOBAL,
  CONTEXT,  // Needs a current context whose device is not lost.
};

// Runs the body of an API call, and returns its status. A call that releases something reports an
// injected failure after it has taken effect, as the driver does with an earlier launch's error.
int call(const char* name, const Statuses& statuses, Scope scope, bool releases,
         const std::function<void()>& body);

// Runs something that is not an API call under the same lock.
void exclusively(const std::function<void()>& body);

// Why the last call was refused or the last kernel faulted.
std::string& last_refusal();

// Loses the current device, as a kernel's fault does. The next call on it reports that.
void fault(const std::string& why);

// Whatever has a handle. It belongs to the context that was current when it was made.
struct Object {
  CUcontext context = nullptr;
  virtual ~Object() = default;
};

void adopt(Object* object);
void require_live(const Object* object);
void destroy(Object* object);

template <typename T>
T* create() {
  T* object = new T;
  adopt(object);
  return object;
}

template <typename T>
T& live(T* handle) {
  require_live(handle);
  return *handle;
}

enum Access : char { READ, WRITE, ATOMIC };

// A kernel's access to a word. Two are ordered if a barrier, or the end of a launch, lies between.
struct Mark {
  long block_epoch, warp_epoch;
  short thread;
  Access access;
};

// The last write and the last read of a word. All zeros say that there was none.
struct History {
  Mark write, read;
};

// One allocation of device or page-locked memory.
struct Allocation : Object {
  char* begin = nullptr;
  size_t size = 0;
  bool on_device = true;
  CUstream busy_on = nullptr;      // The stream that used it and has not been waited for since.
  History* words = nullptr;        // In pages that cost nothing until they are touched.
  mutable bool unwatched = false;  // Whether it may hold what the watcher did not see written.
  ~Allocation() override;
};

void* allocate(size_t bytes, bool on_device);
void release(const void* address, bool on_device);

// The allocation that holds an address, or null.
Allocation* allocation_at(const void* address);

std::vector<const Allocation*> device_allocations();

// Notes that a call other than a launch writes a range.
void mark_written(const void* address, size_t bytes);

// Refuses a range unless it is device memory that a stream may use now.
void use_on(CUstream stream, const void* address, size_t bytes, size_t alignment, const char* name);

template <typename T>
void use_array(CUstream stream, const T* address, size_t count, const char* name) {
  use_on(stream, address, count * sizeof(T), sizeof(T), name);
  // The watcher does not see what a library writes, so its operands count as written.
  mark_written(address, count * sizeof(T));
}

// Likewise for a column-major matrix.
template <typename T>
void use_matrix(CUstream stream, const T* address, int rows, int columns, int ld,
                const char* name) {
  require(rows > 0 && columns > 0, "a matrix is empty");
  if (ld < rows) refuse(std::string("the leading dimension of ") + name + " is below its rows");
  const size_t span = size_t(ld) * (columns - 1) + rows;
  if (span > 0x7fffffff) refuse(std::string(name) + " spans more than a 32-bit index reaches");
  use_array(stream, address, span, name);
}

void require_host(const void* address, const char* name);

// Completes a stream's copies, up to a count since its creation.
void complete(CUstream stream, size_t copies);

// Completes all of a stream's copies, and lets other streams use its memory.
void synchronize(CUstream stream);

// The calling thread's stack of contexts.
std::vector<CUcontext>& context_stack();

// Frees all that a context still owns.
void reset(CUcontext context);

}  // namespace standin

struct CUctx_st {
  int retains = 0;
  bool lost = false;
  long live_bytes = 0;
  long launches = 0;
};

struct CUstream_st : standin::Object {
  std::deque<std::function<void()>> on_synchronize;  // The ends of the copies under way.
  size_t completed = 0;
  std::vector<const void*> busy;
};

namespace standin {
constexpr int MOST_DEVICES = 8;
extern CUctx_st contexts[MOST_DEVICES];
}  // namespace standin
