// The damped equations of the cameras, less what the eliminated points take. A warp owns a block of
// the matrix or of the right side, so nothing is added twice at once. It walks the links of its
// row, and looks for its column among each point's others. Grid: any.
#include "equations.cuh"
#include "reduce.cuh"

struct AssembleSystem {
  BlockSystem system;
  Rows rows;
  Links links;
  Groups members;    // For each block, the places in rows.blocks_of that name it.
  double* gradient;  // The right side before the elimination,
  double* added;     // and what the damping adds to the diagonal.
  double damping;

  __device__ void add_groups(int row, int column, double (&sums)[AREA]) const {
    for (int at = members.starts[row] + lane_index(); at < members.starts[row + 1]; at += WARP) {
      const int group = members.items[at] / rows.slots, slot = members.items[at] % rows.slots;
      int other = 0;
      while (other < rows.slots && rows.blocks_of[group * rows.slots + other] != column) other++;
      if (other == rows.slots) continue;
      const double* gram = rows.gram(group) + BLOCK * (slot * rows.side() + other);
#pragma unroll
      for (int entry = 0; entry < AREA; entry++)
        sums[entry] += gram[entry / BLOCK * rows.side() + entry % BLOCK];
    }
  }

  __device__ void subtract_points(int row, int column, double (&sums)[AREA]) const {
    const int end = links.by_block.starts[row + 1];
    for (int at = links.by_block.starts[row] + lane_index(); at < end; at += WARP) {
      const int link = links.by_block.items[at];
      int other = links.blocks.starts[links.point_of[link]];
      for (int last = link; other < last;) {
        const int middle = other + (last - other) / 2;
        if (links.blocks.items[middle] < column) {
          other = middle + 1;
        } else {
          last = middle;
        }
      }
      if (links.blocks.items[other] != column) continue;
#pragma unroll 1
      for (int axis = 0; axis < 3; axis++) {
        const double* a = links.numbers + Index(link) * Links::SIZE + BLOCK * axis;
        const double* b = links.numbers + Index(other) * Links::SIZE + BLOCK * axis;
#pragma unroll
        for (int entry = 0; entry < AREA; entry++)
          sums[entry] -= a[entry / BLOCK] * b[entry % BLOCK];
      }
    }
  }

  // Lanes add up through shared memory, where each can then take an entry.
  __device__ void matrix_block(int block) const {
    __shared__ double parts[WARPS][AREA][WARP + 1];
    const int row = system.row_of[block], column = system.columns.items[block];
    double sums[AREA] = {};
    add_groups(row, column, sums);
#pragma unroll
    for (int i = 0; i < BLOCK; i++) sums[(BLOCK + 1) * i] *= row == column ? 1 + damping : 1;
    subtract_points(row, column, sums);
#pragma unroll
    for (int entry = 0; entry < AREA; entry++)
      parts[warp_index()][entry][lane_index()] = sums[entry];
    __syncwarp();
    for (int entry = lane_index(); entry < AREA; entry += WARP) {
      double sum = 0;
      for (int lane = 0; lane < WARP; lane++) sum += parts[warp_index()][entry][lane];
      const bool untouched = row == column && entry % (BLOCK + 1) == 0 && sum <= 0;
      system.matrix[Index(block) * AREA + entry] = untouched ? 1 : sum;
    }
    __syncwarp();
  }

  __device__ void right_entry(int row, int i) const {
    double own = 0, diagonal = 0, taken = 0;
    for (int at = members.starts[row] + lane_index(); at < members.starts[row + 1]; at += WARP) {
      const double* gram = rows.gram(members.items[at] / rows.slots);
      const int unknown = BLOCK * (members.items[at] % rows.slots) + i;
      own -= gram[rows.side() * rows.side() + unknown];
      diagonal += gram[(rows.side() + 1) * unknown];
    }
    const int end = links.by_block.starts[row + 1];
    for (int at = links.by_block.starts[row] + lane_index(); at < end; at += WARP) {
      const Index link = links.by_block.items[at];
      const double* factor = links.factors + Index(links.point_of[link]) * Links::FACTOR;
      for (int axis = 0; axis < 3; axis++) {
        taken +=
            links.numbers[link * Links::SIZE + BLOCK * axis + i] * factor[Links::WHITENED + axis];
      }
    }
    own = warp_sum(own), diagonal = warp_sum(diagonal), taken = warp_sum(taken);
    if (lane_index() == 0) {
      gradient[BLOCK * row + i] = own;
      added[BLOCK * row + i] = damping * diagonal;
      system.right[BLOCK * row + i] = own - taken;
    }
  }

  __device__ void run() const {
    for (int at = grid_warp(); at < system.blocks + BLOCK * system.size; at += grid_warps()) {
      if (at < system.blocks) {
        matrix_block(at);
      } else {
        right_entry((at - system.blocks) / BLOCK, (at - system.blocks) % BLOCK);
      }
    }
  }
};

EXPORT_KERNEL(assemble_system_f64, AssembleSystem)
