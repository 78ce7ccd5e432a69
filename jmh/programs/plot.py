"""plot.py JSON OUTPUT: time and memory against size, a column for each kind of input."""

import json
import sys

from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

panels = json.loads(sys.argv[1])
figure = Figure(figsize=(7, 4.6), layout="constrained")
grid = figure.subplots(2, len(panels), sharex="col")
for column, (unit, lines) in zip(grid.T, panels.items(), strict=True):
    sizes = lines["sizes"]
    for axes, key, name in zip(
        column, ("wall", "peak"), ("wall time (s)", "peak memory (MB)"), strict=True
    ):
        for label, costs in lines[key].items():
            axes.loglog(sizes, costs, "o-", markersize=4, label=label)
        last = next(iter(lines[key].values()))[-1]
        axes.loglog(
            [sizes[-1] / 10, sizes[-1]],
            [last / 10, last],
            ":",
            color="gray",
            label="in proportion",
        )
        axes.set_ylabel(name)
        axes.spines[["top", "right"]].set_visible(False)
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter("{x:g}")
        for axis in axes.xaxis, axes.yaxis:
            axis.set_minor_formatter(NullFormatter())
    column[-1].set_xlabel(unit)
figure.legend(
    *grid[0, 0].get_legend_handles_labels(),
    loc="outside upper center",
    ncols=2,
    frameon=False,
)
figure.savefig(sys.argv[2], dpi=110)
