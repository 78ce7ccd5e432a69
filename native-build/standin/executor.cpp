// A fiber for each thread. Thread blocks, and the threads between two barriers, run in a seeded
// shuffled order. Fibers start by makecontext and then switch by _longjmp, which needs no syscall.
#include "executor.h"

#include <setjmp.h>
#include <ucontext.h>

#include <algorithm>
#include <cstring>
#include <deque>
#include <memory>
#include <numeric>
#include <random>

namespace standin {

Running running;
long executed;

namespace {

constexpr int WARP = 32;

// A launch of fewer thread blocks leaves most of any card idle.
constexpr size_t WIDE_GRID = 32;

struct Fiber {
  jmp_buf resume;
  bool started = false;
  int exchanges = 0;
  std::unique_ptr<char[]> stack{new char[STACK_BYTES]};
};

struct Warp {
  std::vector<int> at_barrier, at_shuffle;
  long epoch = 0;
  double lanes[2][WARP];  // Shuffles alternate, as a lane may start one before all left the last.
};

std::deque<Fiber> fibers;
std::vector<Warp> warps;
std::vector<int> ready, at_barrier;
std::minstd_rand shuffler;
jmp_buf scheduler;
Dim block;
unsigned finished;
long epochs = 0;
const char* trapped;
void (*body)(const void*);

[[noreturn]] void run_threads();

// Passes control to a random thread that is ready, or to the scheduler if none is.
[[noreturn]] void run_next() {
  if (ready.empty()) _longjmp(scheduler, 1);
  std::swap(ready[shuffler() % ready.size()], ready.back());
  running.thread = ready.back();
  ready.pop_back();
  Fiber& fiber = fibers[running.thread];
  running.stack = fiber.stack.get();
  running.warp_epoch = warps[running.thread / WARP].epoch;
  if (fiber.started) _longjmp(fiber.resume, 1);

  static ucontext_t start;
  getcontext(&start);
  start.uc_stack = {fiber.stack.get(), 0, STACK_BYTES};
  makecontext(&start, run_threads, 0);
  fiber.started = true;
  setcontext(&start);
  std::abort();
}

void suspend() {
  if (!_setjmp(fibers[running.thread].resume)) run_next();
}

void run_threads() {
  while (true) {
    alignas(16) char arguments[4096];
    running.launch->arguments.copy(arguments, sizeof arguments);
    fibers[running.thread].exchanges = 0;
    body(arguments);
    finished++;
    suspend();
  }
}

// Waits until so many threads have come; the last one starts the new epoch, if there is one.
void meet(std::vector<int>& waiting, size_t expected, long* epoch) {
  waiting.push_back(running.thread);
  if (waiting.size() == expected) {
    if (epoch) *epoch = ++epochs;
    ready.insert(ready.end(), waiting.begin(), waiting.end());
    waiting.clear();
  }
  suspend();
}

Warp& whole_warp(unsigned mask) {
  if (mask != ~0u) trap("a warp operation names only some lanes");
  return warps[running.thread / WARP];
}

void run_block(unsigned threads) {
  running.first_epoch = running.block_epoch = ++epochs;
  running.reachable = running.launch->reachable;
  finished = 0;
  ready.resize(threads);
  std::iota(ready.begin(), ready.end(), 0);
  if (!_setjmp(scheduler)) run_next();
  if (!trapped && finished < threads) trapped = "some threads wait at a barrier that others skip";
}

}  // namespace

std::map<std::string, Kernel>& kernels() {
  static std::map<std::string, Kernel> all;
  return all;
}

bool register_kernel(const char* name, size_t argument_bytes, void (*run)(const void*)) {
  Kernel& kernel = kernels()[name];
  kernel.name = name;
  kernel.argument_bytes = argument_bytes;
  kernel.run = run;
  return true;
}

bool register_ptx(int build, const char* name, size_t argument_bytes, size_t most_threads,
                  void (*run)(const void*)) {
  Kernel& kernel = kernels()[name];
  kernel.ptx_argument_bytes = argument_bytes;
  kernel.ptx_most_threads = most_threads;
  kernel.run_ptx[build - 1] = run;
  return true;
}

Dim thread_index() { return {unsigned(running.thread), 0}; }
Dim block_index() { return block; }
Dim grid_size() { return running.launch->grid; }

void sync_block() { meet(at_barrier, running.launch->threads, &running.block_epoch); }

void sync_warp(unsigned mask) {
  Warp& warp = whole_warp(mask);
  meet(warp.at_barrier, WARP, &warp.epoch);
}

// A shuffle starts no epoch: CUDA does not promise that it orders memory.
double exchange(unsigned mask, double value, int source_lane) {
  Warp& warp = whole_warp(mask);
  double* lanes = warp.lanes[fibers[running.thread].exchanges++ % 2];
  lanes[running.thread % WARP] = value;
  meet(warp.at_shuffle, WARP, nullptr);
  return lanes[source_lane % WARP];
}

void trap(const char* why) {
  trapped = why;
  _longjmp(scheduler, 1);
}

std::string execute(const Launch& launch) {
  const size_t count = size_t(launch.grid.x) * launch.grid.y;
  std::vector<size_t> order(value("tails_only") ? launch.grid.x : count);
  std::iota(order.begin(), order.end(), count - order.size());
  shuffler.seed(value("seed") + value("launches"));
  std::shuffle(order.begin(), order.end(), shuffler);

  if (fibers.size() < launch.threads) fibers.resize(launch.threads);
  warps.assign(launch.threads / WARP, {});
  at_barrier.clear();
  trapped = nullptr;
  body = value("ptx") ? launch.kernel->run_ptx[value("ptx") - 1] : launch.kernel->run;
  running.launch = &launch;
  running.launch_epoch = ++epochs;
  executed = 0;
  launch.kernel->launches++;
  for (size_t at = 0; at < order.size() && !trapped; at++) {
    block = {unsigned(order[at] % launch.grid.x), unsigned(order[at] / launch.grid.x)};
    run_block(launch.threads);
  }
  running.launch = nullptr;
  value("instructions") += executed;
  if (count < WIDE_GRID) value("narrow_instructions") += executed;
  // The watcher sees no store of PTX, and none of a thread block that is left out.
  if (value("ptx") || value("tails_only")) {
    for (const Allocation* allocation : launch.reachable) allocation->unwatched = true;
  }
  if (!trapped) return "";
  fibers.clear();
  return trapped + (" (thread " + std::to_string(running.thread) + ")");
}

}  // namespace standin
