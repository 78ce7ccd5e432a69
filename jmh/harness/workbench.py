"""The inputs, trisync and the scorer, as both scripts use them."""

import argparse
import json
import math
import os
import shlex
import shutil
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from . import processes
from .processes import Command, Failed, Figures, Finished

ROOT = Path(__file__).resolve().parents[2]
PROGRAMS = ROOT / "jmh/programs"


@dataclass(frozen=True)
class Scene:
    name: str
    input: Path
    reference: Path | None


def parser(description: str | None) -> argparse.ArgumentParser:
    """The options that make a Workbench."""
    options = argparse.ArgumentParser(description=description)
    options.add_argument(
        "--shared",
        type=Path,
        default=ROOT.parent / "shared",
        help="the folder with data/, tools/ and paper.tex (default: ../shared)",
    )
    options.add_argument(
        "--work",
        type=Path,
        default=Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"))
        / "trisync-benchmarks",
        help="where inputs and results are kept (default: %(default)s)",
    )
    options.add_argument(
        "--threads", type=int, help="cores for every process (default: all)"
    )
    options.add_argument(
        "--limit",
        type=float,
        default=900,
        help="seconds after which a process has failed (default: %(default)s)",
    )
    options.add_argument(
        "--quick", action="store_true", help="tiny inputs, to try the script"
    )
    return options


class Workbench:
    def __init__(self, options: argparse.Namespace) -> None:
        self.shared: Path = options.shared.resolve()
        self.work: Path = options.work.resolve()
        self.limit: float = options.limit
        self.quick: bool = options.quick
        self.tools = self.shared / "tools"
        if not (self.tools / "score.py").is_file():
            sys.exit(f"{self.shared}: it has no tools/score.py; set --shared")
        sys.path.append(str(self.tools))
        sys.dont_write_bytecode = True
        cores = sorted(os.sched_getaffinity(0))
        self.threads: int = len(cores) if options.threads is None else options.threads
        if not 1 <= self.threads <= len(cores):
            sys.exit(f"--threads must be from 1 to {len(cores)}")
        os.sched_setaffinity(0, cores[: self.threads])
        self.work.mkdir(parents=True, exist_ok=True)
        # OpenBLAS is left to choose its best kernels, for every contender alike.
        self.environment = {
            name: value
            for name, value in os.environ.items()
            if name not in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
        } | {
            "OPENBLAS_NUM_THREADS": str(self.threads),
            "OMP_NUM_THREADS": str(self.threads),
            "PYTHONPATH": str(self.tools),
            "PYTHONDONTWRITEBYTECODE": "1",
        }
        try:
            self.trisync("--version")
        except Failed as failure:
            sys.exit(f"trisync does not build or start: {failure}")

    def run(self, command: Command, java: str = "") -> Finished:
        chosen = {"TRISYNC_JAVA": java} if java else {}
        return processes.run(command, self.environment | chosen, self.limit)

    def python(self, *arguments: str | int | Path) -> Finished:
        return self.run([sys.executable, *arguments])

    def trisync(self, *arguments: str | int | Path, java: str = "") -> Finished:
        return self.run([ROOT / "trisync", *arguments], java)

    def java(self, checkout: Path, *arguments: str | int | Path) -> Finished:
        """Runs a source file against a built checkout, on the JDK that its launcher takes."""
        sourced = (
            f"source {shlex.quote(str(checkout / 'trisync'))};"
            ' exec "$jdk/bin/java" --add-modules=jdk.incubator.vector'
            ' "${flags[@]}" -cp "$lib/*" "$@"'
        )
        return self.run(["bash", "-c", sourced, "java", *arguments])

    def scratch(self) -> tempfile.TemporaryDirectory[str]:
        return tempfile.TemporaryDirectory(dir=self.work, prefix="scratch-")

    def solve(self, scene: Scene, flags: str, output: Path, java: str = "") -> Figures:
        """The cost of one `trisync solve`, its own timings, and its errors."""
        done = self.trisync(
            "solve", scene.input, "--output", output, *flags.split(), java=java
        )
        summary = read_summary(output)
        own = {
            "iteration": summary["seconds_per_iteration"],
            "inside": summary["seconds"]["total"],
            "placed": summary["placed"],
            "cameras": summary["cameras"],
        }
        return done.cost | own | self.score(output / "poses.txt", scene)

    def score(self, poses: Path, scene: Scene) -> Figures:
        if scene.reference is None:
            return {}
        try:
            done = self.python(self.tools / "score.py", poses, scene.reference)
        except Failed:
            raise Failed("cannot be scored") from None
        errors: Figures = json.loads(done.output)
        if not all(map(math.isfinite, errors.values())):
            raise Failed("its errors are not finite")
        return errors

    def real(self, name: str) -> Scene:
        data = self.shared / "data"
        source = data / name if (data / name).is_dir() else data / f"colmap/{name}.db"
        reference = data / f"references/{name}.txt"
        return Scene(name, source, reference if reference.exists() else None)

    def blocks(self, flags: str) -> Scene:
        return self.made(
            f"make_blocks.py {flags}",
            "blocks.npz",
            lambda to: self.python(self.tools / "make_blocks.py", to, *flags.split()),
        )

    def photos(self, kind: str, seed: int, images: int | None = None) -> Scene:
        flags = f"--seed {seed}" + (f" --images {images}" if images else "")
        script = self.tools / "hard_scenes.py"
        return self.made(
            f"hard_scenes.py {kind} {flags}",
            "database.db",
            lambda to: self.python(script, kind, to, *flags.split()),
        )

    def pairs(self, graph: str, share: float = 1) -> Scene:
        """Relative poses on a real graph, or on a random share of its cameras."""

        def make(folder: Path) -> None:
            edges = self.shared / f"data/graphs/{graph}.txt.gz"
            if share < 1:
                self.python(
                    PROGRAMS / "subgraph.py", edges, str(share), folder / "edges"
                )
                edges = folder / "edges"
            self.python(self.tools / "make_pairs.py", edges, folder)

        name = graph if share == 1 else f"{share:.1%} of {graph}"
        return self.made(name, "pairs.txt", make)

    def generated(self, flags: str) -> Scene:
        return self.made(
            f"generate {flags}",
            "",
            lambda to: self.trisync("generate", to, *flags.split()),
        )

    def made(self, name: str, file: str, make: Callable[[Path], object]) -> Scene:
        """A synthetic scene. It is made once, and appears whole or not at all."""
        folder = self.work / "inputs" / slug(name)
        if not folder.exists():
            print(f"Making {name}", file=sys.stderr)
            partial = folder.with_name(folder.name + ".partial")
            shutil.rmtree(partial, ignore_errors=True)
            partial.mkdir(parents=True)
            try:
                make(partial)
            except Failed as failure:
                sys.exit(f"{name} could not be made: {failure}")
            partial.rename(folder)
        return Scene(name, folder / file, folder / "reference.txt")


def read_summary(result: Path) -> dict:
    summary = json.loads((result / "summary.json").read_text("utf-8"))
    if "stand-in" in summary["device"]:
        sys.exit("trisync ran on the stand-in for a GPU, whose times mean nothing")
    return summary


def slug(name: str) -> str:
    return "-".join("".join(c if c.isalnum() else " " for c in name).split())
