"""How each peer is run."""

import json
from pathlib import Path

from .processes import Figures
from .race import Contender
from .workbench import PROGRAMS, ROOT, Scene, Workbench


def baseline(
    bench: Workbench, scene: Scene, projection: str, iterations: int
) -> Contender:
    flags = f"--projection {projection} --iterations {iterations}"

    def trial(folder: Path) -> Figures:
        poses = folder / "poses.txt"
        script = bench.tools / "baseline.py"
        done = bench.python(script, scene.input, *flags.split(), "--poses", poses)
        iteration = done.figures()["seconds_per_iteration"]
        return done.cost | {"iteration": iteration} | bench.score(poses, scene)

    return Contender(f"baseline.py {flags}", trial)


def tensorly(bench: Workbench, scene: Scene, method: str) -> Contender:
    return Contender(
        f"TensorLy {method}",
        lambda _: bench.python(PROGRAMS / "tucker.py", scene.input, method).figures(),
    )


def plain_read(bench: Workbench, cameras: int, java: str, folder: Path) -> Figures:
    result = folder / "jmh.json"
    flags = f"PlainRead -p cameras={cameras} -rf json -rff".split()
    bench.run([ROOT / "jmh/run", *flags, result], java)
    [row] = json.loads(result.read_text("utf-8"))
    return {"iteration": row["primaryMetric"]["scorePercentiles"]["50.0"] / 1000}


def global_mapper(bench: Workbench, scene: Scene) -> Contender:
    def trial(folder: Path) -> Figures:
        poses = folder / "poses.txt"
        done = bench.python(bench.tools / "peer.py", "global", scene.input, poses)
        return done.cost | {"inside": float(done.output)} | bench.score(poses, scene)

    return Contender("peer.py global", trial)
