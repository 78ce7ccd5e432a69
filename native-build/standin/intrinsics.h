// What a kernel that runs on the host asks of the stand-in.
#pragma once

#include <cstddef>

namespace standin {

struct Dim {
  unsigned x, y;
};

Dim thread_index();
Dim block_index();
Dim grid_size();
void sync_block();
void sync_warp(unsigned mask);
double exchange(unsigned mask, double value, int source_lane);

// Checks the address of an atomic operation.
void atomic_access(void* address, size_t bytes);

bool register_kernel(const char* name, size_t argument_bytes, void (*run)(const void*));
// The instructions of PTX that the threads of the present launch have run.
extern long executed;

bool register_ptx(int build, const char* name, size_t argument_bytes, size_t most_threads,
                  void (*run)(const void*));

}  // namespace standin
