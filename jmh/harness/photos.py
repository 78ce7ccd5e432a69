"""The tables on photo databases: errors beside the global mapper, and the verdicts."""

import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from . import rivals
from .processes import Failed
from .tables import Row, table
from .workbench import Scene, Workbench, read_summary

EXACT = [
    "fountain-p11",
    "herz-jesus-p25",
    "castle-p19",
    "temple-ring",
    "kitti-straight",
]
ORDINARY = ["phone-184", "seneca-166", "kitti07-160", "dino-363", "tears-440"]
WRONG, CLOSE = 1.5, 0.3
"""Errors, in per cent, beyond which a result is wrong and within which it is close."""
ASTRAY = 5
"""The error of one image, in per cent, that a verdict should name."""


@dataclass(frozen=True)
class Judged:
    verdict: str
    error: float
    whole: bool
    share: float = 0
    """Of the images, in the largest component."""
    astray: int = 0
    """The images that are over ASTRAY off, and those of them that are untrusted."""
    named: int = 0
    dropped: int = 0


def relensed(bench: Workbench) -> list[Scene]:
    def one(name: str, flags: str) -> Scene:
        source = bench.real(name)

        def make(to: Path) -> None:
            script = bench.tools / "relens.py"
            bench.python(script, source.input, to / "database.db", *flags.split())

        made = bench.made(f"{name}, relens.py {flags}".strip(), "database.db", make)
        return Scene(made.name, made.input, source.reference)

    return [one(name, flags) for name in EXACT[:2] for flags in ("", "--focal 0")]


def ordinary(bench: Workbench) -> list[Scene]:
    def surveyed(scene: Scene) -> Scene:
        gps = bench.shared / f"data/references/{scene.name}-gps.txt"
        return Scene(scene.name, scene.input, gps) if gps.exists() else scene

    return [surveyed(bench.real(name)) for name in ORDINARY] + relensed(bench)


def percent(scene: Scene, error: float) -> float:
    """A distance over the root mean square of the reference cameras' from their mean."""
    import numpy as np
    from score import read_poses

    centres = np.array([centre for _, centre in read_poses(scene.reference).values()])
    return 100 * error / math.sqrt(centres.var(0).sum())


def astray(poses: Path, scene: Scene) -> set[str]:
    """The images that are far off, after a similarity that fits the others."""
    import numpy as np
    from score import read_poses

    found, truth = read_poses(poses), read_poses(scene.reference)
    names = [name for name in found if name in truth]
    ours, theirs = (
        np.array([each[name][1] for name in names]) for each in (found, truth)
    )
    weights = np.ones(len(names))
    for _ in range(20):
        a, b = (each - weights @ each / weights.sum() for each in (ours, theirs))
        u, values, v = np.linalg.svd((b * weights[:, None]).T @ a)
        signs = np.array([1, 1, np.linalg.det(u @ v)])
        scale = values @ signs / (weights @ (a * a).sum(1))
        errors = np.linalg.norm(scale * a @ (u * signs @ v).T - b, axis=1)
        weights = 1 / (1 + (errors / (2 * np.median(errors))) ** 2)
    limit = ASTRAY / percent(scene, 1)
    return {
        name for name, error in zip(names, errors, strict=True) if not error <= limit
    }


def judge(bench: Workbench, scenes: list[Scene], flags: str) -> list[Judged]:
    """Solves scenes in one batch."""
    print(f"{len(scenes)} scenes: batch {flags}", file=sys.stderr)
    with bench.scratch() as name:
        folder = Path(name)
        links = [folder / f"{at}" for at in range(len(scenes))]
        for link, scene in zip(links, scenes, strict=True):
            link.symlink_to(scene.input)
        try:
            bench.trisync("batch", *links, "--output", folder / "out", *flags.split())
        except Failed:
            print("Some scenes have no result", file=sys.stderr)

        def one(result: Path, scene: Scene) -> Judged:
            if not (result / "summary.json").exists():
                return Judged("none", math.inf, False)
            summary = read_summary(result)
            error = bench.score(result / "poses.txt", scene)["location_mean"]
            off = astray(result / "poses.txt", scene)
            return Judged(
                summary["verdict"],
                percent(scene, error),
                whole=summary["placed"] >= 0.98 * summary["cameras"],
                share=summary["components"][0]["placed"] / summary["cameras"],
                astray=len(off),
                named=len(off & {each["name"] for each in summary["untrusted"]}),
                dropped=summary["cameras"] - summary["placed"],
            )

        return [one(folder / f"out/{at}", each) for at, each in enumerate(scenes)]


def photos(bench: Workbench) -> Iterator[str]:
    scenes = ordinary(bench)[-1:] if bench.quick else ordinary(bench)
    default = judge(bench, scenes, "")
    without = judge(bench, scenes, "--iterations 0")

    def row(scene: Scene, ours: Judged, bare: Judged) -> Row:
        theirs = rivals.global_errors(bench, scene)
        placed = "at least 98%" if ours.whole else "fewer"
        return [
            f"`{scene.name}`",
            *(ours.error, placed, ours.verdict, bare.error),
            theirs.or_failure(percent(scene, theirs["location_mean"])),
        ]

    header = ["scene", "default (%)", "placed", "verdict", "without Algorithm 2 (%)"]
    yield table([*header, "global mapper (%)"], map(row, scenes, default, without))


def verdicts(bench: Workbench) -> Iterator[str]:
    import numpy as np
    from check_scenes import HARD, LIMITS, PLACED

    def row(name: str, results: list[Judged]) -> Row:
        wrong = [each for each in results if not each.error <= WRONG]
        close = [each for each in results if each.error <= CLOSE and each.whole]
        missed = sum(each.verdict == "sound" for each in wrong)
        alarms = sum(each.verdict != "sound" for each in close)
        images = np.sum(
            [(each.astray, each.named, each.dropped) for each in results], 0
        )
        return [
            name,
            len(results),
            len(wrong),
            missed,
            len(close),
            alarms,
            *images.tolist(),
        ]

    seeds, kinds = ([1], ["plain"]) if bench.quick else ([1, 2, 3], [*LIMITS, *HARD])
    cases = [(kind, seed) for kind in kinds for seed in seeds]
    generated = judge(bench, [bench.photos(*case) for case in cases], "")
    rows = [row("Every kind of `check_scenes.py`, seeds 1 to 3", generated)]
    if not bench.quick:
        castle, madrid = bench.real("castle-p19"), bench.real("1dsfm-madrid")
        real = [*map(bench.real, EXACT), *relensed(bench)]
        real += map(bench.real, ["kitti07-160", "dino-363", "tears-440"])
        rows.append(
            row("Real scenes with a surveyed reference", judge(bench, real, ""))
        )
        herz = [bench.real("herz-jesus-p25")]
        hindered = judge(bench, herz, "--start cold --refine none")
        hindered += judge(bench, [castle, madrid], "--method paper")
        hindered += judge(bench, relensed(bench), "--intrinsics fixed")
        rows.append(row("Real scenes under flags that hinder them", hindered))
    header = [
        "runs",
        "count",
        "wrong",
        "of those, sound",
        "close",
        "of those, doubtful",
        "placed images over 5% off",
        "of those, untrusted",
        "dropped images",
    ]
    yield table(header, rows)
    over = [
        f"`{kind}` at seed {seed}"
        for (kind, seed), each in zip(cases, generated, strict=True)
        if kind in LIMITS
        and not (
            each.share >= 0.98 * PLACED.get(kind, 1) and each.error <= LIMITS[kind]
        )
    ]
    yield f"Generated scenes over their limit of accuracy: {', '.join(over) or 'none'}."
