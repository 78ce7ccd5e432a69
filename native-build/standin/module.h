// A loaded image of kernels.
#pragma once

#include "executor.h"

struct CUfunc_st {
  CUmodule module;
  const standin::Kernel* kernel;
  size_t most_threads;
};

struct CUmod_st : standin::Object {
  std::string image;
  std::map<std::string, CUfunc_st> functions;
};

namespace standin {

// Copies a cubin or PTX, or refuses one that the driver or the card could not run.
std::string load_image(const char* bytes);

// Pairs a kernel of the image with the host's builds of it.
CUfunc_st find_function(CUmodule module, const std::string& name);

}  // namespace standin
