// Moves blocks from the order in which the host holds them into the rounds of the streaming pass.
// A thread takes a block. Grid: any.
#include "kernel.cuh"

template <typename From, typename To>
struct ArrangeBlocks {
  static constexpr int PANEL_LANES = 8;

  const From* raw;
  const int* sources;  // Where each block starts in raw; complemented if it lies in a panel.
  const int* targets;  // Each block's number in the rounds.
  const int* round_blocks;
  To* values;
  int count, rounds;

  __device__ void run() const {
    for (Index block = grid_thread(); block < count; block += grid_threads()) {
      const int source = sources[block], target = targets[block];
      int round = 0;
      for (int end = rounds; end - round > 1;) {
        const int middle = (round + end) / 2;
        if (round_blocks[middle] <= target) {
          round = middle;
        } else {
          end = middle;
        }
      }
      const int first = round_blocks[round], width = round_blocks[round + 1] - first;
      const From* from = raw + (source < 0 ? ~source : source);
      To* to = values + Index(27) * first + (target - first);
      for (int entry = 0; entry < 27; entry++) {
        to[entry * width] = To(from[entry * (source < 0 ? PANEL_LANES : 1)]);
      }
    }
  }
};

EXPORT_KERNEL(arrange_f32_f32, ArrangeBlocks<float, float>)
EXPORT_KERNEL(arrange_f32_f64, ArrangeBlocks<float, double>)
EXPORT_KERNEL(arrange_f64_f32, ArrangeBlocks<double, float>)
EXPORT_KERNEL(arrange_f64_f64, ArrangeBlocks<double, double>)
