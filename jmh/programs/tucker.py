"""tucker.py BLOCKS.npz HOSVD|HOOI: times TensorLy on the tensor that baseline.py uses."""

import json
import sys
import time

import numpy as np
from baseline import RANKS, load
from tensorly.decomposition import tucker

path, method = sys.argv[1:]
tensor, _, _, blocks = load(path, "float32")
if method == "HOSVD":
    settings = {"init": "svd", "svd": "randomized_svd", "n_iter_max": 0}
else:
    warm = tucker(tensor, RANKS, init="random", n_iter_max=2, random_state=1)
    settings = {"init": warm, "n_iter_max": 1}

start = time.perf_counter()
core, _ = tucker(tensor, RANKS, random_state=1, **settings)
seconds = time.perf_counter() - start

# The tensor holds each unit block twice, and is near low rank: the core keeps much of it.
kept = np.linalg.norm(core) / np.sqrt(2 * len(blocks))
if not 0.5 < kept < 1.1:
    sys.exit(f"the core has {kept} of the tensor's norm")
print(json.dumps({"iteration": seconds}))
