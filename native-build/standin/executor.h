// Runs a kernel on the host, and watches each of its loads and stores.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "intrinsics.h"
#include "standin.h"

namespace standin {

// A kernel as g++ built it from the source, with checks, and without from the PTX of each compiler.
struct Kernel {
  const char* name = nullptr;
  size_t argument_bytes = 0;
  mutable long launches = 0;
  void (*run)(const void* arguments) = nullptr;
  size_t ptx_argument_bytes = 0, ptx_most_threads = 0;
  void (*run_ptx[2])(const void* arguments) = {};
};

// The host's builds of all kernels, by name.
std::map<std::string, Kernel>& kernels();

struct Launch {
  const Kernel* kernel;
  Dim grid;
  unsigned threads;
  std::string_view arguments;
  CUstream stream;
  std::vector<const Allocation*> reachable;
};

// Returns why the kernel faulted, or nothing.
std::string execute(const Launch& launch);

// Runs a launch, and then changes each number that it wrote by up to an eighth.
std::string execute_corruptly(const Launch& launch);

// The thread that is running. Two accesses are ordered if a barrier that both threads passed lies
// between them, so each barrier starts an epoch with a new, higher number.
struct Running {
  const Launch* launch = nullptr;
  int thread = 0;
  const char* stack = nullptr;
  long launch_epoch = 0;  // That of the start of the launch,
  long first_epoch = 0;   // and of the thread block.
  long block_epoch = 0;
  long warp_epoch = 0;
  std::vector<const Allocation*> reachable;  // By the arguments, and by pointers that were loaded.
};

constexpr size_t STACK_BYTES = 64 << 10;
extern Running running;

// Abandons the launch from inside one of its threads.
[[noreturn]] void trap(const char* why);

}  // namespace standin
