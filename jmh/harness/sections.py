"""The comparisons. Each yields the paragraphs and the tables of one section."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path

from . import rivals
from .processes import Figures
from .race import Contender, Track
from .tables import Outcome, table
from .workbench import Scene, read_summary

MEGABYTE = 1e6


def largest_run(track: Track) -> tuple[int, Scene]:
    """Blocks of the size of the paper's largest run."""
    cameras = 16 if track.bench.quick else 224
    return cameras, track.bench.blocks(f"--cameras {cameras} --observed 0.943")


def iteration(track: Track) -> Iterator[str]:
    bench = track.bench
    cameras, scene = largest_run(track)
    numpy = {
        name: rivals.baseline(bench, scene, name, 5) for name in ("hosvd", "hosvd-ht")
    }
    tensorly = [rivals.tensorly(bench, scene, method) for method in ("HOSVD", "HOOI")]
    reads = {
        java: track.ours(
            "plain read", java, partial(rivals.plain_read, bench, cameras, java)
        )
        for java in track.javas
    }
    # Short iterations are run more often, so that their median is of compiled code.
    ours = {
        (name, java): track.solver(
            scene,
            f"--projection {name} --refine none --tolerance 0 --iterations {count}",
            java,
        )
        for name, count in (("streaming", 41), ("hosvd", 9), ("hosvd-ht", 5))
        for java in track.javas
    }
    others = [*numpy.values(), *tensorly, *reads.values()]
    results = track.race(f"iteration, {scene.name}", [*others, *ours.values()])
    needed = 4 * (3 * cameras) ** 3 + scene.input.stat().st_size

    def seconds(contender: Contender) -> float:
        return results[contender.label]["iteration"]

    def row(contender: Contender, *ratios: str | float) -> list[str | float]:
        result = results[contender.label]
        memory = result["peak"] / MEGABYTE, result["peak"] / needed
        return [
            contender.label,
            result.or_failure(seconds(contender)),
            *ratios,
            *memory,
        ]

    rows = [row(each, "", "", "", "") for each in others]
    for (name, java), each in ours.items():
        peers = [numpy.get(name, numpy["hosvd"]), *tensorly]
        gains = [seconds(peer) / seconds(each) for peer in peers]
        rows.append(row(each, *gains, seconds(each) / seconds(reads[java])))
    yield (
        f"On `{scene.name}`. The dense tensor and the input take"
        f" {needed / MEGABYTE:,.0f} MB. `streaming` is compared with the baseline's"
        " `hosvd`. TensorLy's times are of a Tucker decomposition at ranks (6, 4, 4),"
        " with no rescaling: a randomized HOSVD, and one warm-started sweep of HOOI."
        " The plain read is JMH's, on blocks of the same cameras and share."
    )
    gains = [f"speed-up over {peer}" for peer in ("baseline.py", "HOSVD", "HOOI")]
    memory = ["peak (MB)", "peak / (tensor + input)"]
    yield table(["run", "s / iteration", *gains, "time / plain read", *memory], rows)


def whole_runs(results: Mapping[str, Outcome], peers: list[Contender]) -> str:
    """The table of whole processes on one scene."""
    return table(
        ["run", "wall (s)"]
        + [f"speed-up over {peer.label.split(' --')[0]}" for peer in peers]
        + ["without start-up (s)", "peak (MB)", "placed"]
        + ["mean error (mm)", "mean rotation error (°)"],
        (
            [label, result.or_failure(result["wall"])]
            + [results[peer.label]["wall"] / result["wall"] for peer in peers]
            + [result["inside"], result["peak"] / MEGABYTE, result.placed()]
            + [1000 * result["location_mean"], result["rotation_mean"]]
            for label, result in results.items()
        ),
    )


def compare(
    track: Track, scene: Scene, flags: str, peers: list[Contender]
) -> Iterator[str]:
    ours = [track.solver(scene, flags, java) for java in track.javas]
    yield f"On `{scene.name}`:"
    yield whole_runs(track.race(scene.name, peers + ours), peers)


def process(track: Track) -> Iterator[str]:
    _, scene = largest_run(track)
    baseline = rivals.baseline(track.bench, scene, "hosvd", 15)
    yield from compare(track, scene, "--refine none", [baseline])


def graphs(track: Track) -> Iterator[str]:
    yield "Real graphs, with the synthetic relative poses of `make_pairs.py`."
    grouped = "--projection hosvd --group-size"
    cases = [("piccadilly", 1, ""), ("quad", 1, ""), ("alamo", 1, f"{grouped} 60")]
    for graph, share, flags in (
        [("alamo", 0.06, f"{grouped} 20")] if track.bench.quick else cases
    ):
        yield from compare(track, track.bench.pairs(graph, share), flags, [])


def batch(track: Track) -> Iterator[str]:
    bench = track.bench
    count, sample = (3, 1) if bench.quick else (200, 20)
    recipe = "--kind points --cameras 10"
    inputs = [
        bench.generated(f"{recipe} --seed {seed + 1}").input for seed in range(count)
    ]

    def together(java: str, folder: Path) -> Figures:
        cost = bench.trisync("batch", *inputs, "--output", folder, java=java).cost
        return cost | {"scenes": count} | placed(folder)

    def apart(java: str, folder: Path) -> Figures:
        costs = [
            bench.trisync("solve", each, "--output", folder / each.name, java=java).cost
            for each in inputs[:sample]
        ]
        wall = sum(cost["wall"] for cost in costs)
        peak = max(cost["peak"] for cost in costs)
        return {"wall": wall, "peak": peak, "scenes": sample} | placed(folder)

    def placed(folder: Path) -> Figures:
        summaries = [
            read_summary(file.parent) for file in folder.glob("*/summary.json")
        ]
        return {
            key: sum(each[key] for each in summaries) for key in ("placed", "cameras")
        }

    rows = []
    for java in track.javas:
        slow = track.ours("a process per scene", java, partial(apart, java))
        fast = track.ours("trisync batch", java, partial(together, java))
        results = track.race(f"{count} scenes", [slow, fast])
        rates = {
            label: each["scenes"] / each["wall"] for label, each in results.items()
        }
        rows += [
            [label, each["scenes"], each.or_failure(each["wall"]), rates[label]]
            + [rates[label] / rates[slow.label], each["peak"] / MEGABYTE, each.placed()]
            for label, each in results.items()
        ]
    yield (
        f"{count} scenes of `trisync generate {recipe}`. The processes run one after"
        f" another, on a sample: the first {sample} of the scenes."
    )
    header = [
        "run",
        "scenes",
        "wall (s)",
        "scenes / s",
        "speed-up",
        "peak (MB)",
        "placed",
    ]
    yield table(header, rows)
