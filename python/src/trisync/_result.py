"""What a job gives. It holds all its data, and so outlives its engine."""

import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO, Literal

import numpy as np
from numpy.typing import NDArray

from ._errors import TrisyncError
from ._scene import Lens

Reals = NDArray[np.float64]
Indices = NDArray[np.int32]


@dataclass(frozen=True)
class Warning:
    """Something to know of a result, under a stable code. Its images come the worst first."""

    code: str
    message: str
    images: list[str]
    doubts: bool


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """The n images that share a world, and the m points that they see."""

    names: list[str]
    images: Indices
    """(n,): the index of each in the scene."""
    matrices: Reals
    """(n, 3, 4): [R | t], or projective cameras under `uncalibrated`, which leaves the next two empty."""
    rotations: Reals
    """(n, 3, 3), from the world to the camera."""
    centres: Reals
    centre_deviations: Reals
    """(n,), over the radius of the cameras; NaN where unknown."""
    focal_deviations: Reals
    """(n,), as shares of the focal lengths."""
    points: Reals
    errors: Reals
    """(m,): the mean reprojection error of each point, in pixels."""
    colours: NDArray[np.uint8]
    track_starts: Indices
    """(m + 1,): point p has the observations from `track_starts[p]` up to `track_starts[p + 1]`."""
    observations: Indices
    """Rows of an image's place in `names`, and one of its keypoints."""
    keypoints: list[NDArray[np.float32]]
    lenses: list[Lens]
    """One for each image, as estimated; none unless the input had matches."""
    origin: tuple[float, ...] | None
    """The latitude, longitude and height from which the world runs east, north and up."""
    _colmap_files: dict[str, bytes]

    def to_pycolmap(self) -> Any:
        """A `pycolmap.Reconstruction`, with the input's ids."""
        if not self._colmap_files:
            raise TrisyncError(
                "bad_input", "the input had no matches, so there is no COLMAP model"
            )
        import pycolmap

        with tempfile.TemporaryDirectory() as folder:
            for name, content in self._colmap_files.items():
                Path(folder, name).write_bytes(content)
            return pycolmap.Reconstruction(folder)

    def __repr__(self) -> str:
        return f"Model of {len(self.names)} images and {len(self.points)} points"


@dataclass(frozen=True, eq=False)
class Result:
    """A solved scene. Its names, poses and points are those of its largest model."""

    headline: str
    verdict: Literal["sound", "doubtful"]
    warnings: list[Warning]
    untrusted: dict[str, str] = field(repr=False)
    """Placed images that the evidence speaks against, each with a warning's code."""
    dropped: dict[str, str] = field(repr=False)
    """Images that are in no model, each with the code of its reason."""
    seconds: dict[str, float] = field(repr=False)
    models: list[Model] = field(repr=False)

    @property
    def names(self) -> list[str]:
        return self.models[0].names

    @property
    def rotations(self) -> Reals:
        return self.models[0].rotations

    @property
    def centres(self) -> Reals:
        return self.models[0].centres

    @property
    def points(self) -> Reals:
        return self.models[0].points

    def to_pycolmap(self) -> Any:
        return self.models[0].to_pycolmap()


def read_result(sent: dict[str, Any], folder: Path) -> Result:
    names = sent["names"]
    with (folder / "result").open("rb") as arrays:
        models = [
            read_model(model, names, arrays, folder / f"models/{at}")
            for at, model in enumerate(sent["models"])
        ]
    warnings = [
        Warning(**each | {"images": [names[image] for image in each["images"]]})
        for each in sent["warnings"]
    ]
    return Result(
        sent["headline"],
        sent["verdict"],
        warnings,
        sent["untrusted"],
        sent["dropped"],
        sent["seconds"],
        models,
    )


def read_model(
    sent: dict[str, Any], names: list[str], arrays: BinaryIO, colmap: Path
) -> Model:
    def take(length: int, dtype: str, *row: int) -> NDArray[Any]:
        return np.fromfile(arrays, dtype, length).reshape(-1, *row)

    lenses = [
        Lens(**lens | {"parameters": tuple(lens["parameters"])})
        for lens in sent["lenses"]
    ]
    lens_of = take(sent["lens_of"], "<i4")
    images = take(sent["images"], "<i4")
    model = Model(
        names=[names[image] for image in images],
        images=images,
        matrices=take(sent["matrices"], "<f8", 3, 4),
        rotations=take(sent["rotations"], "<f8", 3, 3),
        centres=take(sent["centres"], "<f8", 3),
        centre_deviations=take(sent["centre_deviations"], "<f8"),
        focal_deviations=take(sent["focal_deviations"], "<f8"),
        points=take(sent["points"], "<f8", 3),
        errors=take(sent["errors"], "<f8"),
        colours=take(sent["colours"], "u1", 3),
        track_starts=take(sent["track_starts"], "<i4"),
        observations=take(sent["observations"], "<i4", 2),
        keypoints=[take(length, "<f4", 2) for length in sent["keypoints"]],
        lenses=[lenses[lens] for lens in lens_of],
        origin=tuple(sent["origin"]) or None,
        _colmap_files={file.name: file.read_bytes() for file in colmap.glob("*.bin")},
    )
    model.observations[:, 0] = np.searchsorted(images, model.observations[:, 0])
    return model
