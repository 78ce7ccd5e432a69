// Which images a driver loads on which card, after the CUDA Programming Guide's "Binary
// Compatibility" and "PTX Compatibility", and which kernels they hold.
#include "module.h"

#include <elf.h>

#include <algorithm>
#include <cstdio>
#include <cstring>

namespace standin {
namespace {

// The header of a cubin has its target in the flags, a byte higher since version 8 of its ABI.
void check_cubin(const Elf64_Ehdr& header, const std::string& image) {
  const bool recent = header.e_ident[EI_ABIVERSION] >= 8;
  const long target = header.e_flags >> (recent ? 8 : 0) & 0xff, card = value("capability");
  require(target / 10 == card / 10 && target <= card, "the machine code is for another card");
  int major = header.e_version / 10;
  const size_t release = image.find(", release ");
  if (release != std::string::npos) major = std::atoi(image.c_str() + release + 10);
  require(major <= value("driver_version") / 1000, "the machine code needs a newer driver");
}

void check_ptx(const std::string& image) {
  int major = 0, minor = 0, target = 0;
  const size_t release = image.find(", release "), line = image.find(".target sm_");
  require(release != std::string::npos && line != std::string::npos &&
              std::sscanf(image.c_str() + release, ", release %d.%d", &major, &minor) == 2 &&
              std::sscanf(image.c_str() + line, ".target sm_%d", &target) == 1,
          "the image is neither a cubin nor PTX");
  require(1000 * major + 10 * minor <= value("driver_version"), "the PTX needs a newer driver");
  require(target <= value("capability"), "the PTX is for a later card");
}

bool is_cubin(const char* image) { return std::strncmp(image, ELFMAG, SELFMAG) == 0; }

}  // namespace

std::string load_image(const char* bytes) {
  if (!is_cubin(bytes)) {
    check_ptx(bytes);
    return bytes;
  }
  Elf64_Ehdr header;
  std::memcpy(&header, bytes, sizeof header);
  const std::string image(bytes, std::max(header.e_shoff + header.e_shnum * header.e_shentsize,
                                          header.e_phoff + header.e_phnum * header.e_phentsize));
  check_cubin(header, image);
  return image;
}

// A cubin's kernels are taken to be declared as those of the PTX that is shipped beside it.
CUfunc_st find_function(CUmodule module, const std::string& name) {
  const bool cubin = is_cubin(module->image.c_str());
  const size_t entry = module->image.find(cubin ? ".text." + name + '\0' : ".entry " + name + "(");
  if (entry == std::string::npos) refuse("the module has no kernel " + name);
  const auto found = kernels().find(name);
  require(found != kernels().end(), "the module and the stand-in were built from other kernels");
  const Kernel& kernel = found->second;
  size_t bytes = kernel.ptx_argument_bytes, threads = kernel.ptx_most_threads;
  const char* format = "%*s %*s .param .align %*d .b8 %*[^[][%zu] ) .maxntid %zu";
  require(cubin || std::sscanf(module->image.c_str() + entry, format, &bytes, &threads) == 2,
          "the kernel does not take one struct and have a launch bound");
  require(kernel.argument_bytes == bytes, "the kernel's struct has another size on the host");
  return {module, &kernel, threads};
}

}  // namespace standin
