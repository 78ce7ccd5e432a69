"""Figures that others published, read from their sources."""

import re
from pathlib import Path

PAPER_NAMES = {
    "fountain-p11": "FountainP11",
    "herz-jesus-p25": "HerzP25",
    "castle-p19": "CastleP19",
    "1dsfm-madrid": "Madrid Metropolis",
}
NUMBER = r"\d+(?:\.\d+)?"


def paper(shared: Path, scene: str) -> list[float]:
    """The mean and the median location error of the paper's method, in metres."""
    if scene not in PAPER_NAMES:
        return []
    # The first row with the name is in the table of locations.
    row = search(shared / "paper.tex", PAPER_NAMES[scene] + r"\}? *&(.*)")[1]
    numbers = [float(number) for number in re.findall(NUMBER, row)]
    # Rows of Photo Tourism start with the cameras and the share of observed blocks.
    return numbers[2:4] if scene.startswith("1dsfm") else numbers[:2]


def paper_lines(shared: Path) -> list[float]:
    """The mean location and rotation errors of the paper's line experiment."""
    sentence = rf"mean rotation error of ({NUMBER}).*mean location error of ({NUMBER})"
    found = search(shared / "paper.tex", sentence)
    return [float(found[2]), float(found[1])]


def colmap(shared: Path, scene: str) -> list[float]:
    """The mapper's mean errors, in metres and in degrees."""
    notes = (shared / "data/README.md").read_text("utf-8")
    found = re.search(rf"/{re.escape(scene)}\.db.*\| ({NUMBER}) mm, ({NUMBER})°", notes)
    return [float(found[1]) / 1000, float(found[2])] if found else []


def search(file: Path, pattern: str) -> re.Match[str]:
    found = re.search(pattern, file.read_text("utf-8"))
    if not found:
        raise SystemExit(f"{file}: nothing matches {pattern}")
    return found
