// A card that computes wrongly and says nothing, for the tests of the host's checks.
#include <cstdint>
#include <cstring>

#include "executor.h"

namespace standin {
namespace {

// True of a float, and of the upper half of a double, of any size that a result has. Not of an
// index.
bool is_a_number(uint32_t word) {
  const uint32_t exponent = word >> 23 & 0xff;
  return exponent > 64 && exponent < 192;
}

}  // namespace

std::string execute_corruptly(const Launch& launch) {
  std::map<const Allocation*, std::string> before;
  for (const Allocation* allocation : device_allocations())
    before.try_emplace(allocation, allocation->begin, allocation->size);
  const std::string why = execute(launch);
  for (const auto& [allocation, old] : before) {
    auto* words = reinterpret_cast<uint32_t*>(allocation->begin);
    for (size_t at = 0; at < old.size() / 4; at++) {
      if (std::memcmp(words + at, old.data() + 4 * at, 4) != 0 && is_a_number(words[at])) {
        words[at] ^= 1 << 17;
        value("corrupted_words")++;
      }
    }
  }
  return why;
}

}  // namespace standin
