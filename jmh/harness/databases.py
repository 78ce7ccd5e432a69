"""From COLMAP databases to models: beside COLMAP's mappers, and on large scenes."""

from collections.abc import Iterator
from dataclasses import replace

from . import rivals
from .photos import percent
from .race import Track
from .sections import MEGABYTE
from .tables import Outcome, Row, table
from .workbench import Scene, Workbench

HEADER = ["scene", "run", "wall (s)", "peak (MB)", "error (%)"]


def with_descriptors(bench: Workbench, scene: Scene) -> Scene:
    """The database as COLMAP writes it."""
    script = bench.tools / "with_descriptors.py"
    whole = bench.made(
        f"{scene.name} with descriptors",
        "database.db",
        lambda to: bench.python(script, scene.input, to / "database.db"),
    )
    return replace(scene, input=whole.input)


def row(scene: Scene, label: str, outcome: Outcome) -> Row:
    return [
        f"`{scene.name}`",
        label,
        outcome.or_failure(outcome["wall"]),
        outcome["peak"] / MEGABYTE,
        percent(scene, outcome["location_mean"]),
    ]


def race(track: Track, scene: Scene, peers: list[str]) -> Iterator[Row]:
    bench = track.bench
    whole = with_descriptors(bench, scene)
    ours = track.solver(whole, "", track.javas[0])
    theirs = [rivals.colmap_mapper(bench, whole, peer) for peer in peers]
    results = track.race(scene.name, [ours, *theirs])
    for label, outcome in results.items():
        ratio = outcome["wall"] / results[ours.label]["wall"]
        yield [*row(scene, label, outcome), ratio]


def mappers(track: Track) -> Iterator[str]:
    bench = track.bench
    scenes = (
        [bench.real("fountain-p11")]
        if bench.quick
        else [
            *map(bench.real, ["dino-363", "seneca-166"]),
            bench.photos("full-size", 1),
        ]
    )
    yield table(
        [*HEADER, "time over trisync's"],
        (each for scene in scenes for each in race(track, scene, ["quick", "global"])),
    )


def internet(track: Track) -> Iterator[str]:
    bench = track.bench
    name = "sacre-10" if bench.quick else "reichstag-74"
    scene = bench.real(name)
    incremental = bench.shared / f"data/references/{name}-incremental.txt"
    scene = replace(scene, reference=incremental) if incremental.exists() else scene
    yield table(
        [*HEADER, "time over trisync's"], race(track, scene, ["quick", "incremental"])
    )


def large(track: Track) -> Iterator[str]:
    bench = track.bench
    least = 30 if bench.quick else 1000
    decades = [
        [bench.photos(kind, 1, images) for images in (least, 10 * least)]
        for kind in ("large-survey", "long-video")
    ]
    decades.append(
        [bench.generated(f"--kind survey --cameras {n * least}") for n in (10, 100)]
    )
    rows = []
    for scenes in decades:
        runs = [
            replace(track.solver(scene, "", track.javas[0]), label=scene.name)
            for scene in scenes
        ]
        small, big = track.race(scenes[1].name, runs).values()
        growth = [big[cost] / small[cost] for cost in ("wall", "peak")]
        rows += [
            [*row(scenes[0], small.placed(), small), "", ""],
            [*row(scenes[1], big.placed(), big), *growth],
        ]
    yield table(["scene", "placed", *HEADER[2:], "tenfold time", "and memory"], rows)
