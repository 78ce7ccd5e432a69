#!/usr/bin/env python3
"""Times trisync beside its peers, on the same inputs and cores, and prints Markdown."""

from functools import partial
from pathlib import Path

from harness import databases, releases, sections, workbench
from harness.race import Track
from harness.scaling import scaling

SECTIONS = {
    "iteration": ("One iteration of Algorithm 2", sections.iteration),
    "process": ("From blocks to cameras", sections.process),
    "mappers": ("From a COLMAP database to a model", databases.mappers),
    "internet": ("Internet photos", databases.internet),
    "large": ("Large scenes", databases.large),
    "graphs": ("Large view graphs", sections.graphs),
    "scaling": ("Scaling", scaling),
    "growth": ("More images", releases.growth),
    "threads": ("More threads", releases.threads),
    "study": ("A study beside the library", releases.study),
    "release": ("Beside another checkout", releases.against),
    "batch": ("Many small scenes", sections.batch),
}


def main() -> None:
    parser = workbench.parser(__doc__)
    parser.add_argument(
        "sections", nargs="*", help=f"any of {', '.join(SECTIONS)} (default: all)"
    )
    parser.add_argument(
        "--repeats", type=int, default=3, help="runs of each (default: 3)"
    )
    parser.add_argument(
        "--java", action="append", help="a JDK for trisync; give it again for more"
    )
    parser.add_argument(
        "--reuse",
        choices=["none", "peers", "all"],
        default="none",
        help="whose results to take from an earlier run (default: none)",
    )
    parser.add_argument("--plot", type=Path, help="where scaling writes its plot")
    parser.add_argument(
        "--against", type=Path, help="the checkout that release compares with"
    )
    options = parser.parse_args()
    if "release" in options.sections and not options.against:
        parser.error("release needs --against")
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(sorted(unknown))}")
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    if options.plot and not options.plot.parent.is_dir():
        parser.error(f"--plot: {options.plot.parent} is not a folder")

    track = Track(workbench.Workbench(options), options)
    print(
        f"Medians of interleaved runs: {options.repeats} of each, on {track.bench.threads} cores."
    )
    for name in options.sections or SECTIONS:
        title, section = SECTIONS[name]
        if section is scaling:
            section = partial(scaling, plot=options.plot)
        if name == "release":
            if not options.against:
                continue
            section = partial(section, other=options.against.resolve())
        print(f"\n## {title}", *section(track), sep="\n\n", flush=True)
        if track.reused:
            print(f"\nFrom an earlier run: {'; '.join(sorted(track.reused))}.")
            track.reused.clear()


if __name__ == "__main__":
    main()
