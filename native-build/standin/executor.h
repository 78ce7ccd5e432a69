// Runs a kernel on the host, and watches each of its loads and stores.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "intrinsics.h"
#include "standin.h"

namespace standin {

struct Kernel {
  const char* name;
  size_t argument_bytes;
  void (*run)(const void* arguments);
};

// The host's builds of all kernels, by name.
std::map<std::string, Kernel>& kernels();

struct Launch {
  const Kernel* kernel;
  Dim grid;
  unsigned threads;
  std::string_view arguments;
  std::vector<const Allocation*> reachable;
};

// Returns why the kernel faulted, or nothing.
std::string execute(const Launch& launch);

// The thread that is running. Two accesses are ordered if a barrier that both threads passed lies
// between them, so each barrier starts an epoch with a new, higher number.
struct Running {
  const Launch* launch = nullptr;
  int thread = 0;
  const char* stack = nullptr;
  long first_epoch = 0;  // That of the thread block's start.
  long block_epoch = 0;
  long warp_epoch = 0;
};

constexpr size_t STACK_BYTES = 64 << 10;
extern Running running;

// Abandons the launch from inside one of its threads.
[[noreturn]] void trap(const char* why);

}  // namespace standin
