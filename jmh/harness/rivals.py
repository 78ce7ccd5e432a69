"""How each peer is run."""

import json
import shutil
from collections.abc import Callable
from pathlib import Path

from .processes import Failed, Figures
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


def colmap(bench: Workbench, scene: Scene) -> Contender:
    def reconstruct(database: Path, images: Path, models: Path) -> Figures:
        settings = {
            "database_path": database,
            "image_path": images,
            "output_path": models,
            "Mapper.num_threads": bench.threads,
            "Mapper.extract_colors": 0,
            "Mapper.ba_refine_focal_length": 0,
            "Mapper.ba_refine_principal_point": 0,
            "Mapper.ba_refine_extra_params": 0,
        }
        flags = [f"--{name}={value}" for name, value in settings.items()]
        return bench.run(["colmap", "mapper", *flags]).cost

    return mapper("colmap mapper", bench, scene, reconstruct)


def global_mapper(bench: Workbench, scene: Scene) -> Contender:
    def reconstruct(database: Path, images: Path, models: Path) -> Figures:
        script = PROGRAMS / "global_mapper.py"
        return bench.python(script, database, images, models, bench.threads).figures()

    return mapper("pycolmap global mapper", bench, scene, reconstruct)


def mapper(
    label: str,
    bench: Workbench,
    scene: Scene,
    reconstruct: Callable[[Path, Path, Path], Figures],
) -> Contender:
    """Times a mapper on a copy of the database, which it may write to."""

    def trial(folder: Path) -> Figures:
        images, models = folder / "images", folder / "models"
        images.mkdir()
        models.mkdir()
        database = shutil.copyfile(scene.input, folder / "database.db")
        cost = reconstruct(database, images, models)
        largest = max(models.glob("*/images.bin"), key=image_count, default=None)
        if largest is None:
            raise Failed("no model")
        paths = [f"--input_path={largest.parent}", f"--output_path={folder}"]
        bench.run(["colmap", "model_converter", *paths, "--output_type=TXT"])
        return cost | bench.score(folder / "images.txt", scene)

    return Contender(label, trial)


def image_count(images: Path) -> int:
    with images.open("rb") as file:
        return int.from_bytes(file.read(8), "little")
