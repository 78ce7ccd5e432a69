#!/usr/bin/env python3
"""Makes the tables of docs/accuracy.md: photos, verdicts, each stage, the paper's method."""

import json
import math
import statistics
import sys
from collections.abc import Iterator
from pathlib import Path

from harness import photos, quoted, workbench
from harness.processes import Failed
from harness.tables import Outcome, Row, figure, table
from harness.workbench import Scene, Workbench

PAPER = "--method paper"
STAGES = {
    "seed": "--start seeded --iterations 0 --refine none",
    "Algorithm 2, cold": "--start cold --refine none",
    "Algorithm 2, seeded": "--start seeded --refine none",
    "triplet refinement": "--refine triplets",
    "without Algorithm 2": "--iterations 0",
    "default": "",
}
REAL = [
    "fountain-p11",
    "herz-jesus-p25",
    "castle-p19",
    "temple-ring",
    "kitti-straight",
    "v3.9-apriltags",
    "v4.1-twenty",
    "1dsfm-madrid",
]
BLOCKS = [
    "--cameras 20 --noise 0 --dtype float64",
    "--cameras 60 --observed 0.6 --outliers 0.3",
    "--cameras 60 --observed 0.6 --outliers 0.4 --flipped 0.4",
    "--cameras 40 --collinear",
    "--cameras 224 --observed 0.943",
]


def solve(bench: Workbench, scene: Scene, flags: str) -> Outcome:
    print(f"{scene.name}: solve {flags}", file=sys.stderr)
    try:
        with bench.scratch() as folder:
            figures = bench.solve(scene, flags, Path(folder))
            if flags == PAPER:
                figures["projective"] = projective_error(bench, Path(folder), scene)
            return Outcome(figures)
    except Failed as failure:
        return Outcome(failure=str(failure))


def projective_error(bench: Workbench, result: Path, scene: Scene) -> float:
    """The mean location error after the paper's own fit to the ground truth."""
    done = bench.trisync("evaluate", result, str(scene.reference), "--projective")
    error = json.loads(done.output)["location_mean"]
    return math.nan if error is None else error


def pair(figures: list[float]) -> str:
    return " / ".join(map(figure, figures))


def stage_row(bench: Workbench, scene: Scene) -> Row:
    precision = " --precision f64" if "float64" in scene.name else ""
    results = [solve(bench, scene, flags + precision) for flags in STAGES.values()]
    final = results[-1]

    def cell(result: Outcome) -> str | float:
        differs = result["placed"] != final["placed"]
        count = f" ({result['placed']:.0f})" if differs else ""
        return result.or_failure(figure(result["location_mean"]) + count)

    return [
        f"`{scene.name}`",
        *map(cell, results),
        final["location_median"],
        final["rotation_mean"],
        final.placed(),
        pair(quoted.paper(bench.shared, scene.name)[:1]),
        pair(quoted.colmap(bench.shared, scene.name)),
    ]


def stages(bench: Workbench) -> Iterator[str]:
    scenes = [bench.real(name) for name in (REAL[:1] if bench.quick else REAL)]
    scenes += [bench.blocks(flags) for flags in (BLOCKS[:1] if bench.quick else BLOCKS)]
    final = ["default: median", "default: rotation (°)", "default: placed"]
    others = ["paper (quoted)", "COLMAP (quoted): location / rotation (°)"]
    yield table(
        ["scene", *STAGES, *final, *others],
        (stage_row(bench, scene) for scene in scenes),
    )
    recipes = "; ".join(f"{name}, `{flags}`" for name, flags in STAGES.items() if flags)
    yield (
        "Mean location errors after a similarity, in metres, except that the `v3.9` and"
        " `v4.1` references have no unit. Brackets give the cameras placed, where they"
        f" differ from the default's. The flags are: {recipes}; and `--precision f64`"
        " for `float64` blocks. The paper used other matches, a subset of Madrid and a"
        " projective fit to the ground truth."
    )


def paper_method(bench: Workbench) -> Iterator[str]:
    def row(name: str) -> Row:
        result = solve(bench, bench.real(name), PAPER)
        return [
            f"`{name}`",
            result.or_failure(result["location_mean"]),
            result["location_median"],
            result["rotation_mean"],
            result.placed(),
            result["projective"],
            pair(quoted.paper(bench.shared, name)),
        ]

    header = [f"`{PAPER}`", "mean (m)", "median (m)", "rotation (°)", "placed"]
    header += ["mean after a projective fit (m)", "paper (quoted): mean / median (m)"]
    yield table(header, map(row, REAL[:1] if bench.quick else quoted.PAPER_NAMES))


def line_experiment(bench: Workbench) -> Iterator[str]:
    seeds = range(1, 2 if bench.quick else 11)
    scenes = [bench.generated(f"--kind lines --seed {seed}") for seed in seeds]

    def row(flags: str) -> Row:
        results = [solve(bench, scene, flags) for scene in scenes]
        solved = [result for result in results if not result.failure]

        def spread(key: str) -> str:
            errors = [result[key] for result in solved if key in result.figures]
            return pair([statistics.median(errors), max(errors)] if errors else [])

        whole = sum(result["placed"] == result["cameras"] for result in solved)
        counts = [f"{count} of {len(scenes)}" for count in (len(solved), whole)]
        errors = map(spread, ("location_mean", "projective", "rotation_mean"))
        return [f"`{flags}`" if flags else "default", *counts, *errors]

    location, rotation = quoted.paper_lines(bench.shared)
    header = ["line experiment", "solved", "with every camera", "location"]
    header += ["location after a projective fit", "rotation (°)"]
    yield table(
        header,
        [row(""), row(PAPER), ["paper (quoted)", "", "", "", location, rotation]],
    )
    yield (
        f"`trisync generate --kind lines` with seeds 1 to {len(scenes)}. A cell is the"
        " median / the worst of the solved scenes' mean errors. The paper's is one scene"
        " of its own, with signs taken from the ground truth."
    )


SECTIONS = {
    "photos": photos.photos,
    "verdicts": photos.verdicts,
    "stages": stages,
    "paper": paper_method,
    "lines": line_experiment,
}


def around(page: Path, section: str) -> tuple[str, str]:
    """The text of a page up to a section's first marker, and from its second."""
    begin, end = f"<!-- {section}:begin -->", f"<!-- {section}:end -->"
    text = page.read_text("utf-8") if page.is_file() else ""
    before, _, rest = text.partition(begin)
    _, found, after = rest.partition(end)
    if not found:
        sys.exit(f"{page}: it must exist, and hold {begin} and then {end}")
    return before + begin, end + after


def main() -> None:
    parser = workbench.parser(__doc__)
    parser.add_argument(
        "page", nargs="?", type=Path, help="a file to rewrite between its markers"
    )
    parser.add_argument(
        "--section", action="append", choices=SECTIONS, help="make only these tables"
    )
    options = parser.parse_args()
    names = options.section or list(SECTIONS)
    for name in names if options.page else []:
        around(options.page, name)  # Fails before the work, and not after.
    bench = Workbench(options)
    for name in names:
        tables = "\n\n".join(SECTIONS[name](bench))
        print(tables, end="\n\n", flush=True)
        if options.page:
            before, after = around(options.page, name)
            options.page.write_text(f"{before}\n\n{tables}\n\n{after}", "utf-8")


if __name__ == "__main__":
    main()
