"""This checkout beside another, and beside itself with more images or more threads."""

import shutil
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

from .processes import Figures
from .race import Contender, Track
from .tables import table
from .workbench import PROGRAMS, ROOT, Scene, Workbench, read_summary

Trial = Callable[[Workbench, Path, Path], Figures]
"""Runs a checkout in an empty folder. Its `cost` is in seconds."""


def small_scenes(bench: Workbench, checkout: Path, _: Path) -> Figures:
    program = bench.tools / "SmallScenes.java"
    done = bench.java(checkout, program, 20, 2 if bench.quick else 15)
    rate, error = map(float, done.output.split())
    return {"cost": 1 / rate, "error": error}


def warm_batch(bench: Workbench, checkout: Path, folder: Path) -> Figures:
    count = 3 if bench.quick else 30
    source = bench.real("herz-jesus-p25").input
    inputs = [shutil.copyfile(source, folder / f"{at}.db") for at in range(count)]
    bench.run([checkout / "trisync", "batch", *inputs, "--output", folder / "out"])
    later = [read_summary(folder / f"out/{at}") for at in range(2 * count // 3, count)]
    return {"cost": sum(each["seconds"]["total"] for each in later) / len(later)}


def piccadilly(bench: Workbench, checkout: Path, folder: Path) -> Figures:
    scene = bench.pairs("piccadilly", 0.02 if bench.quick else 1)
    return whole(scene, bench, checkout, folder)


def whole(
    scene: Scene, bench: Workbench, checkout: Path, folder: Path, flags: str = ""
) -> Figures:
    solve = [checkout / "trisync", "solve", scene.input, "--output", folder]
    done = bench.run([*solve, *flags.split()])
    errors = bench.score(folder / "poses.txt", scene)
    return {"cost": done.cost["wall"], "error": errors["location_mean"]}


def raw_pairs(bench: Workbench, checkout: Path, folder: Path) -> Figures:
    def make(to: Path) -> None:
        bench.python(bench.tools / "make_scene.py", "drone", to)
        with closing(sqlite3.connect(to / "database.db")) as database, database:
            database.execute("DELETE FROM two_view_geometries")

    scene = bench.made("drone, unverified", "database.db", make)
    bench.run([checkout / "trisync", "solve", scene.input, "--output", folder])
    return {"cost": read_summary(folder)["seconds"]["pairs"]}


def warm_solve(name: str, bench: Workbench, checkout: Path, _: Path) -> Figures:
    scene = bench.real("fountain-p11" if bench.quick else name)
    done = bench.java(checkout, bench.tools / "WarmSolve.java", scene.input, 10)
    return {"cost": float(done.output)}


def survey(bench: Workbench, checkout: Path, folder: Path) -> Figures:
    scene = bench.photos("large-survey", 1, 30 if bench.quick else 1000)
    return whole(scene, bench, checkout, folder)


def blocks(bench: Workbench, checkout: Path, folder: Path) -> Figures:
    scene = bench.blocks(f"--cameras {16 if bench.quick else 224} --observed 0.943")
    return whole(scene, bench, checkout, folder)


def iteration(bench: Workbench, checkout: Path, folder: Path) -> Figures:
    scene = bench.blocks(f"--cameras {16 if bench.quick else 224} --observed 0.943")
    whole(scene, bench, checkout, folder, "--iterations 15 --tolerance 0 --refine none")
    return {"cost": read_summary(folder)["seconds_per_iteration"]}


def version(bench: Workbench, checkout: Path, _: Path) -> Figures:
    command = [checkout / "trisync", "--version"]
    return {"cost": min(bench.run(command).cost["wall"] for _ in range(5))}


TRIALS: dict[str, Trial] = {
    "`SmallScenes.java 20 15`, for each scene": small_scenes,
    "The last ten of a `batch` of 30 `herz-jesus-p25`, each": warm_batch,
    "`dino-363`, warm": partial(warm_solve, "dino-363"),
    "`seneca-166`, warm": partial(warm_solve, "seneca-166"),
    "`large-survey` of 1,000 images": survey,
    "224 cameras of blocks": blocks,
    "A streaming iteration on those": iteration,
    "Piccadilly": piccadilly,
    "The `pairs` stage on `drone` with its verified matches removed": raw_pairs,
    "`--version`": version,
}


def against(track: Track, other: Path) -> Iterator[str]:
    bench = track.bench
    bench.run([other / "trisync", "--version"])
    rows = []
    for name, trial in TRIALS.items():
        theirs = Contender("other", partial(trial, bench, other))
        ours = Contender("this", partial(trial, bench, ROOT), peer=False)
        before, now = track.race(name, [theirs, ours]).values()
        costs = [each.or_failure(each["cost"]) for each in (before, now)]
        ratios = [before["cost"] / now["cost"], now["error"] / before["error"]]
        rows.append([name, *costs, *ratios])
    yield table(["run", "other (s)", "this (s)", "speed-up", "ratio of errors"], rows)


def warm(
    bench: Workbench, source: Path, rounds: int, settings: list[str], _: Path
) -> Figures:
    done = bench.java(ROOT, PROGRAMS / "Warm.java", source, rounds, *settings)
    seconds = map(float, done.output.split())
    return done.cost | dict(zip(settings, seconds, strict=True))


def growth(track: Track) -> Iterator[str]:
    bench = track.bench
    every_core = f"{bench.threads}x1"
    sizes = {30: 2, 60: 2} if bench.quick else {300: 8, 3000: 4}
    surveys = [
        track.ours(
            f"{images} images",
            "",
            partial(
                warm,
                bench,
                bench.photos("drone", 1, images).input,
                rounds,
                [every_core],
            ),
        )
        for images, rounds in sizes.items()
    ]
    yield "`make_scene.py drone`, warm:"
    yield table(
        ["run", "seconds", "peak (MB)"],
        (
            [label, each.or_failure(each[every_core]), each["peak"] / 1e6]
            for label, each in track.race("drone", surveys).items()
        ),
    )


def threads(track: Track) -> Iterator[str]:
    bench = track.bench
    cores = bench.threads
    scene = bench.real("fountain-p11" if bench.quick else "dino-363")
    alone, shared, apart = "1x1", f"{cores}x1", f"{cores}x{cores}"
    trial = partial(
        warm, bench, scene.input, 2 if bench.quick else 9, [alone, shared, apart]
    )
    [times] = track.race(
        f"{scene.name}, warm", [track.ours("threads", "", trial)]
    ).values()
    yield (
        f"`{scene.name}`, warm. The machine's own limit is what it gains from"
        " solving a scene on each core at once."
    )
    gains = [times[alone] / times[shared], cores * times[alone] / times[apart]]
    yield table(
        ["one thread (s)", f"{cores} threads (s)", "speed-up", "the machine's limit"],
        [[times[alone], times[shared], *gains]],
    )


def study(track: Track) -> Iterator[str]:
    bench = track.bench
    seeds = 20 if bench.quick else 2000

    def all_trials(folder: Path) -> Figures:
        flags = f"--cameras 20 --outliers 0.1 --seeds {seeds}".split()
        done = bench.trisync("study", *flags, "--output", folder / "study")
        return {"cost": done.cost["wall"] / seeds}

    results = track.race(
        "study",
        [
            track.ours(
                "`SmallScenes.java 20 15`", "", partial(small_scenes, bench, ROOT)
            ),
            track.ours(f"`study` of {seeds:,} scenes", "", all_trials),
        ],
    )
    yield table(
        ["run", "scenes a second"],
        ([label, each.or_failure(1 / each["cost"])] for label, each in results.items()),
    )
