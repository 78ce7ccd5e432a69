"""subgraph.py EDGES SHARE OUTPUT: the edges among a random share of the vertices."""

import sys

import numpy as np

source, share, output = sys.argv[1:]
edges = np.loadtxt(source, int)
kept = np.random.default_rng(1).random(edges.max() + 1) < float(share)
renumbered = np.unique(edges[kept[edges].all(axis=1)], return_inverse=True)[1]
np.savetxt(output, renumbered.reshape(-1, 2), "%d")
