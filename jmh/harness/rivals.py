"""How each peer is run."""

import json
from pathlib import Path

from .processes import Failed, Figures
from .race import Contender
from .tables import Outcome
from .workbench import PROGRAMS, ROOT, Scene, Workbench, slug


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


def global_poses(bench: Workbench, scene: Scene) -> Path:
    """Where the global mapper's last result is kept. It is empty if that failed."""
    (bench.work / "global-mapper").mkdir(exist_ok=True)
    return bench.work / f"global-mapper/{slug(scene.name)}.txt"


def global_mapper(bench: Workbench, scene: Scene) -> Contender:
    def trial(_: Path) -> Figures:
        poses = global_poses(bench, scene)
        try:
            done = bench.python(bench.tools / "peer.py", "global", scene.input, poses)
        except Failed:
            poses.write_text("", "utf-8")
            raise
        return done.cost | {"inside": float(done.output)} | bench.score(poses, scene)

    return Contender("peer.py global", trial)


def colmap_mapper(bench: Workbench, scene: Scene, mapper: str) -> Contender:
    def trial(folder: Path) -> Figures:
        poses = folder / "poses.txt"
        done = bench.python(bench.tools / "peer.py", mapper, scene.input, poses)
        return done.cost | {"inside": float(done.output)} | bench.score(poses, scene)

    return Contender(f"peer.py {mapper}", trial)


def global_errors(bench: Workbench, scene: Scene) -> Outcome:
    """Runs the global mapper only if no result of it is kept."""
    poses = global_poses(bench, scene)
    try:
        if not poses.exists():
            global_mapper(bench, scene).trial(bench.work)
        return Outcome(bench.score(poses, scene))
    except Failed:
        return Outcome(failure="no model")
