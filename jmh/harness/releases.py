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
from .workbench import PROGRAMS, ROOT, Workbench, read_summary

Trial = Callable[[Workbench, Path, Path], Figures]
"""Runs a checkout in an empty folder. Its `cost` is in seconds."""


def small_scenes(bench: Workbench, checkout: Path, _: Path) -> Figures:
    program = bench.tools / "SmallScenes.java"
    done = bench.java(checkout, program, 20, 2 if bench.quick else 15)
    rate, error = map(float, done.output.split())
    return {"cost": 1 / rate, "error": error}


def warm_batch(bench: Workbench, checkout: Path, folder: Path) -> Figures:
    count = 2 if bench.quick else 12
    source = bench.real("herz-jesus-p25").input
    inputs = [shutil.copyfile(source, folder / f"{at}.db") for at in range(count)]
    bench.run([checkout / "trisync", "batch", *inputs, "--output", folder / "out"])
    later = [read_summary(folder / f"out/{at}") for at in range(count // 2, count)]
    return {"cost": sum(each["seconds"]["total"] for each in later) / len(later)}


def piccadilly(bench: Workbench, checkout: Path, folder: Path) -> Figures:
    scene = bench.pairs("piccadilly", 0.02 if bench.quick else 1)
    done = bench.run([checkout / "trisync", "solve", scene.input, "--output", folder])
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


def version(bench: Workbench, checkout: Path, _: Path) -> Figures:
    command = [checkout / "trisync", "--version"]
    return {"cost": min(bench.run(command).cost["wall"] for _ in range(5))}


TRIALS: dict[str, Trial] = {
    "`SmallScenes.java 20 15`, for each scene": small_scenes,
    "A warm `batch` of `herz-jesus-p25`, for each scene": warm_batch,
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


def growth(track: Track) -> Iterator[str]:
    bench = track.bench

    def warm(source: Path, solves: int, threads: list[int], _: Path) -> Figures:
        done = bench.java(ROOT, PROGRAMS / "Warm.java", source, solves, *threads)
        seconds = map(float, done.output.split())
        return done.cost | dict(zip(map(str, threads), seconds, strict=True))

    cores = bench.threads
    sizes = {30: 2, 60: 2} if bench.quick else {300: 6, 3000: 2}
    surveys = [
        track.ours(
            f"{images} images",
            "",
            partial(warm, bench.photos("drone", 1, images).input, solves, [cores]),
        )
        for images, solves in sizes.items()
    ]
    yield "`make_scene.py drone`, warm:"
    yield table(
        ["run", "seconds", "peak (MB)"],
        (
            [label, each.or_failure(each[str(cores)]), each["peak"] / 1e6]
            for label, each in track.race("drone", surveys).items()
        ),
    )
    scene = bench.real("fountain-p11" if bench.quick else "dino-363")
    threads = track.ours("threads", "", partial(warm, scene.input, 4, [1, cores]))
    [times] = track.race(f"{scene.name}, warm", [threads]).values()
    yield f"`{scene.name}`, warm:"
    yield table(
        ["one thread (s)", f"{cores} threads (s)", "speed-up"],
        [[times["1"], times[str(cores)], times["1"] / times[str(cores)]]],
    )
