"""Runs contenders in turn, round after round, so that a noisy spell hits them alike."""

import argparse
import json
import statistics
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from .processes import Failed, Figures
from .tables import Outcome
from .workbench import Scene, Workbench, slug


@dataclass(frozen=True)
class Contender:
    label: str
    trial: Callable[[Path], Figures]
    """One run, in an empty folder."""
    peer: bool = True


class Track:
    def __init__(self, bench: Workbench, options: argparse.Namespace) -> None:
        self.bench = bench
        self.repeats: int = options.repeats
        self.reuse: str = options.reuse
        self.javas: list[str] = options.java or [""]
        self.reused: set[str] = set()

    def ours(
        self, label: str, java: str, trial: Callable[[Path], Figures]
    ) -> Contender:
        def warm_trial(folder: Path) -> Figures:
            # The launcher's build and its start-up cache are no part of a run.
            self.bench.trisync("--version", java=java)
            return trial(folder)

        jdk = Path(java.removesuffix("/bin/java")).name
        return Contender(f"{label} ({jdk})" if java else label, warm_trial, peer=False)

    def solver(self, scene: Scene, flags: str, java: str) -> Contender:
        return self.ours(
            f"trisync solve {flags}".strip(),
            java,
            lambda folder: self.bench.solve(scene, flags, folder, java),
        )

    def race(self, name: str, contenders: Sequence[Contender]) -> dict[str, Outcome]:
        """The median of each figure, by label. One failed run fails its contender."""
        folder = self.bench.work / f"results/{self.bench.threads}-threads" / slug(name)
        folder.mkdir(parents=True, exist_ok=True)
        files = {each.label: folder / f"{slug(each.label)}.json" for each in contenders}
        records = {}
        fresh = []
        for each in contenders:
            reusable = self.reuse == "all" or (self.reuse == "peers" and each.peer)
            if reusable and files[each.label].exists():
                records[each.label] = json.loads(files[each.label].read_text("utf-8"))
                self.reused.add(each.label)
            else:
                records[each.label] = {"runs": [], "failure": ""}
                fresh.append(each)
        for repeat in range(self.repeats):
            for each in fresh:
                record = records[each.label]
                if record["failure"]:
                    continue
                print(f"{name}: {each.label}, run {repeat + 1}", file=sys.stderr)
                try:
                    with self.bench.scratch() as scratch:
                        record["runs"].append(each.trial(Path(scratch)))
                except Failed as failure:
                    record["failure"] = str(failure)
                files[each.label].write_text(json.dumps(record, indent=1), "utf-8")
        return {label: medians(**record) for label, record in records.items()}


def medians(runs: list[Figures], failure: str) -> Outcome:
    if failure:
        return Outcome(failure=failure)
    return Outcome(
        {key: statistics.median(run[key] for run in runs) for key in runs[0]}
    )
