"""Time and memory against the size of the input."""

import json
import math
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from .race import Track
from .sections import MEGABYTE
from .tables import table
from .workbench import PROGRAMS, Scene

# Sizes go up by half a decade, so ten times a size is two steps on.
STEPS_PER_DECADE = 2


def scaling(track: Track, plot: Path | None = None) -> Iterator[str]:
    bench = track.bench
    cameras = (8, 11, 16) if bench.quick else (49, 72, 105, 153, 224)
    graph, most = ("alamo", 0.12) if bench.quick else ("piccadilly", 1)
    shares = [most / 10 ** (step / 4) for step in reversed(range(len(cameras)))]
    series = {
        "observed blocks": [
            bench.blocks(f"--cameras {n} --observed 0.943") for n in cameras
        ],
        "pairs": [bench.pairs(graph, share) for share in shares],
    }
    yield (
        "Whole default solves. The pairs are those among a random share of a graph's"
        " cameras. A tenfold cost is the ratio to the row two above, raised to the power"
        " that makes their sizes differ by exactly ten."
    )
    panels = {}
    for unit, scenes in series.items():
        sizes = [size(scene) for scene in scenes]
        lines = panels[unit] = {"sizes": sizes, "wall": {}, "peak": {}}
        for java in track.javas:
            solvers = [track.solver(scene, "", java) for scene in scenes]
            label = solvers[0].label
            named = [
                replace(each, label=scene.name)
                for each, scene in zip(solvers, scenes, strict=True)
            ]
            results = list(track.race(f"scaling, {label}", named).values())
            walls = lines["wall"][label] = [result["wall"] for result in results]
            peaks = lines["peak"][label] = [
                result["peak"] / MEGABYTE for result in results
            ]
            yield table(
                [label, unit, "wall (s)", "peak (MB)", "tenfold time", "tenfold memory"]
                + ["placed", "mean error (mm)"],
                (
                    [
                        scenes[at].name,
                        sizes[at],
                        result.or_failure(walls[at]),
                        peaks[at],
                    ]
                    + [tenfold(sizes, walls, at), tenfold(sizes, peaks, at)]
                    + [result.placed(), 1000 * result["location_mean"]]
                    for at, result in enumerate(results)
                ),
            )
    if plot:
        bench.python(PROGRAMS / "plot.py", json.dumps(panels), plot)


def tenfold(sizes: list[int], costs: list[float], at: int) -> float:
    before = at - STEPS_PER_DECADE
    if before < 0:
        return math.nan
    return (costs[at] / costs[before]) ** (1 / math.log10(sizes[at] / sizes[before]))


def size(scene: Scene) -> int:
    """The blocks or the pairs of an input."""
    if scene.input.suffix == ".npz":
        with (
            zipfile.ZipFile(scene.input) as archive,
            archive.open("indices.npy") as array,
        ):
            return int(array.readline().split(b"'shape': (")[1].split(b",")[0])
    with scene.input.open("rb") as lines:
        return sum(1 for _ in lines)
