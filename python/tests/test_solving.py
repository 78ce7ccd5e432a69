import json
import os
import pickle
import re
import sys
from pathlib import Path

import numpy as np
import pycolmap
import pytest
import trisync
from conftest import command, python

FOCAL = 1000
POINTS = np.random.default_rng(1).uniform(-1, 1, (150, 3)) + [0, 0, 5]
MATCHES = np.arange(len(POINTS), dtype=np.uint32).repeat(2).reshape(-1, 2)
BASELINE = [0.3, 0, 0]
CENTRES = (
    np.array(
        [[0.6 * at - 1.5, 0.4 * (at % 2), 0.2 * (at % 3)] for at in range(5)]
    ).repeat(2, 0)
    + [[0, 0, 0], BASELINE] * 5
)
PAIRS = [(first, second) for second in range(len(CENTRES)) for first in range(second)]
LENS = trisync.Lens("SIMPLE_PINHOLE", 1600, 1200, [FOCAL, 800, 600])


def keypoints(image):
    seen = POINTS - CENTRES[image]
    noise = np.random.default_rng(image).normal(0, 0.3, (len(seen), 2))
    return (FOCAL * seen[:, :2] / seen[:, 2:] + [800, 600] + noise).astype(np.float32)


def essential(first, second):
    return np.cross(np.eye(3), CENTRES[first] - CENTRES[second])


def stereo_scene(names=None):
    scene = trisync.Scene()
    rig = scene.add_rig(
        [scene.add_lens(LENS), scene.add_lens(LENS)],
        [[1, 0, 0, 0, *np.negative(BASELINE)]],
    )
    for image, centre in enumerate(CENTRES):
        scene.add_image(
            names[image] if names else f"{image}.jpg", image % 2, keypoints(image)
        )
        scene.add_position_prior(image, centre + 100, 1e-4 * np.eye(3))
        if image % 2:
            scene.add_frame(rig, [image - 1, image])
    for pair in PAIRS:
        scene.add_matches(*pair, MATCHES, verified=True, essential=essential(*pair))
    return scene


def write_stereo_database(path):
    with pycolmap.Database.open(path) as database:
        camera = pycolmap.Camera(
            model=LENS.model,
            width=LENS.width,
            height=LENS.height,
            params=LENS.parameters,
            has_prior_focal_length=True,
        )
        sensors = [
            pycolmap.sensor_t(pycolmap.SensorType.CAMERA, database.write_camera(camera))
            for _ in range(2)
        ]
        rig = pycolmap.Rig()
        rig.add_ref_sensor(sensors[0])
        rig.add_sensor(
            sensors[1], pycolmap.Rigid3d(pycolmap.Rotation3d(), np.negative(BASELINE))
        )
        rig_id = database.write_rig(rig)
        data = []
        for image, centre in enumerate(CENTRES):
            number = database.write_image(
                pycolmap.Image(name=f"{image}.jpg", camera_id=image % 2 + 1)
            )
            database.write_keypoints(number, keypoints(image))
            data.append(pycolmap.data_t(sensors[image % 2], number))
            database.write_pose_prior(
                pycolmap.PosePrior(
                    corr_data_id=data[-1],
                    position=centre + 100,
                    position_covariance=1e-4 * np.eye(3),
                    coordinate_system=pycolmap.PosePriorCoordinateSystem.CARTESIAN,
                )
            )
            if image % 2:
                frame = pycolmap.Frame(rig_id=rig_id)
                for datum in data[-2:]:
                    frame.add_data_id(datum)
                database.write_frame(frame)
        for first, second in PAIRS:
            geometry = pycolmap.TwoViewGeometry(
                config=2, E=essential(first, second), inlier_matches=MATCHES
            )
            database.write_two_view_geometry(first + 1, second + 1, geometry)


def test_the_samples_of_the_manual_run(database, blocks, tmp_path, monkeypatch):
    root = Path(__file__).parents[2]
    monkeypatch.chdir(tmp_path)
    for name in ("database.db", "other.db"):
        (tmp_path / name).write_bytes(database.read_bytes())
    pages = (root / "README.md").read_text("utf-8") + (
        root / "docs/python.md"
    ).read_text("utf-8")
    samples = [
        code
        for code in re.findall(r"(?s)```python\n(.*?)```", pages)
        if "hloc" not in code
    ]
    given = {
        "indices": blocks[0],
        "blocks": blocks[1],
        "keypoints": [keypoints(image) for image in range(4)],
        "matches": dict.fromkeys(PAIRS[:6], MATCHES),
    }
    for code in samples:
        exec(code, given)  # noqa: S102
    assert len(samples) >= 3
    assert json.loads((tmp_path / "result/summary.json").read_text())["placed"] == 8


def test_the_arrays_of_a_result_reproject(engine):
    model = pickle.loads(
        pickle.dumps(engine.solve(stereo_scene(), intrinsics="fixed"))
    ).models[0]
    image, keypoint = model.observations.T
    point = np.arange(len(model.points)).repeat(np.diff(model.track_starts))
    seen = np.einsum(
        "oij,oj->oi", model.rotations[image], model.points[point] - model.centres[image]
    )
    pixels = FOCAL * seen[:, :2] / seen[:, 2:] + [800, 600]
    assert len(model.points) == len(POINTS)
    assert np.abs(pixels - np.array(model.keypoints)[image, keypoint]).max() < 2
    assert np.linalg.norm(model.centres[1] - model.centres[0]) == pytest.approx(0.3)
    assert ((model.centre_deviations > 0) & (model.centre_deviations < 0.01)).all()
    assert model.lenses[0].parameters == (FOCAL, 800, 600)


def test_arrays_give_the_bits_of_their_database(engine, tmp_path):
    write_stereo_database(tmp_path / "stereo.db")
    stored = engine.solve(tmp_path / "stereo.db", priors=True)
    sent = engine.solve(stereo_scene(), priors=True)
    assert np.abs(sent.centres - 100 - CENTRES).max() < 0.02
    for name in ("rotations", "centres", "points"):
        assert getattr(sent, name).tobytes() == getattr(stored, name).tobytes()
    assert sent.to_pycolmap().num_frames() == 5


def test_names_arrive_unchanged(engine, database, tmp_path):
    names = [f"a \"b\" 'c'\n\\ é 🙂 {image} " for image in range(len(CENTRES))]
    result = engine.solve(stereo_scene(names))
    assert result.names == names
    assert result.to_pycolmap().images[1].name == names[0]
    folder = tmp_path / names[0]
    folder.mkdir()
    (folder / "--x.db").write_bytes(database.read_bytes())
    engine.solve(folder / "--x.db", folder / "out")
    assert (folder / "out/poses.txt").exists()
    with pytest.raises(trisync.TrisyncError, match="line break"):
        engine.solve(stereo_scene(names), tmp_path / "text")


def test_relative_poses_and_blocks(engine, blocks):
    poses = [
        [1, 0, 0, 0, *(CENTRES[first] - CENTRES[second])] for first, second in PAIRS
    ]
    centres = engine.solve(trisync.RelativePoses("abcdefghij", PAIRS, poses)).centres
    scale = 0.3 / np.linalg.norm(centres[1] - centres[0])
    assert np.allclose(scale * (centres - centres[0]), CENTRES - CENTRES[0], atol=1e-3)
    assert engine.synchronize(*blocks).rotations.shape == (10, 3, 3)
    assert engine.synchronize(*blocks, uncalibrated=True).models[0].matrices.shape == (
        10,
        3,
        4,
    )


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        (lambda engine: engine.solve("absent.db"), "bad_input", "absent.db"),
        (
            lambda engine: engine.solve(stereo_scene(), intrinsic="fixed"),
            "bad_input",
            "--intrinsic",
        ),
        (lambda engine: engine.solve(trisync.Scene()), "no_solution", "only 0"),
        (
            lambda engine: engine.synchronize([[0, 1, 2.5]], np.ones((1, 27))),
            "bad_input",
            "whole number",
        ),
        (
            lambda engine: engine.synchronize([[0, 1, 2]], np.ones((2, 27))),
            "bad_input",
            "1 rows of indices but 2 blocks",
        ),
        (lambda _: trisync.Engine(backend="abacus"), "bad_input", "abacus"),
    ],
)
def test_a_failure_has_its_kind(engine, call, kind, words):
    with pytest.raises(trisync.TrisyncError, match=words) as failure:
        call(engine)
    assert pickle.loads(pickle.dumps(failure.value)).kind == kind


@pytest.mark.parametrize("first", ["import pycolmap", "pass"])
def test_pycolmap_may_be_imported_before_or_after(database, first):
    code = f"{first}; import sys, trisync; print(trisync.solve(sys.argv[1]).to_pycolmap().num_reg_images())"
    with python(code, database) as process:
        assert process.stdout.read() == "8\n"
    assert process.returncode == 0


def test_the_command_has_the_vector_kernels_and_writes_nothing_into_its_installation(
    database, tmp_path
):
    def installed():
        return {
            file: file.stat().st_mtime_ns
            for file in Path(trisync.__file__).parent.glob("_java/**/*")
        }

    before = installed()
    assert os.environ["PATH"] == str(Path(sys.executable).parent)
    assert "OpenBLAS and Vector API kernels" in command("devices").stdout
    assert command("--version").stdout == f"trisync {trisync.__version__}\n"
    assert command("solve", database, "-o", tmp_path).returncode == 0
    assert command("solve", "absent", "-o", tmp_path).returncode == 2
    assert installed() == before
