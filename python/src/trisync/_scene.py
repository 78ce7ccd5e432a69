"""Scenes in memory. Shapes are checked here, and all else by the engine."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import TrisyncError

Packed = tuple[dict[str, Any], list[NDArray[Any]]]
"""A description, and the arrays that it counts."""


def shaped(values: ArrayLike, dtype: str, what: str, *shape: int) -> NDArray[Any]:
    """An array of a shape, in which -1 stands for any length. Whole numbers are never rounded."""
    given = np.asarray(values)
    if given.size == 0 and shape[0] == -1:
        return np.empty((0, *shape[1:]), dtype)
    fits = given.ndim == len(shape) and all(
        want in (-1, has) for want, has in zip(shape, given.shape, strict=True)
    )
    if not fits or given.dtype.kind not in "iuf":
        wanted = str(shape).replace("-1", "n")
        raise TrisyncError(
            "bad_input",
            f"{what}: expected numbers of shape {wanted}, but got {given.dtype} of shape {given.shape}",
        )
    with np.errstate(invalid="ignore"):
        array = np.ascontiguousarray(given, dtype)
    if (
        array.dtype.kind == "i"
        and array is not given
        and not np.array_equal(array, given)
    ):
        raise TrisyncError("bad_input", f"{what}: expected whole numbers under 2**31")
    return array


def listed(values: ArrayLike | None, what: str, *shape: int) -> Any:
    return (
        None if values is None else shaped(values, "<f8", what, *shape).ravel().tolist()
    )


@dataclass(frozen=True)
class Lens:
    """What COLMAP calls a camera, with its models and its order of parameters.

    A `calibration` is held, `metadata` is kept where the matches agree, and a `guess` is searched for.
    """

    model: str
    width: int
    height: int
    parameters: Sequence[float] | NDArray[np.float64]
    source: Literal["calibration", "metadata", "guess"] = "metadata"


class Scene:
    """Lenses, images and their matches, with any rigs and priors. Arrays are copied."""

    def __init__(self) -> None:
        kinds = ("lenses", "images", "pairs", "rigs", "frames", "positions", "gravity")
        self._parts: dict[str, list[dict[str, Any]]] = {kind: [] for kind in kinds}
        self._keypoints: list[NDArray[np.float32]] = []
        self._matches: list[NDArray[np.int32]] = []

    def _add(self, kind: str, /, **entries: Any) -> int:
        self._parts[kind].append(entries)
        return len(self._parts[kind]) - 1

    def add_lens(self, lens: Lens) -> int:
        """Returns its index."""
        plain = {
            "width": int(lens.width),
            "height": int(lens.height),
            "parameters": listed(lens.parameters, "parameters", -1),
        }
        return self._add("lenses", **asdict(lens) | plain)

    def add_image(self, name: str, lens: int, keypoints: ArrayLike) -> int:
        """Keypoints are (n, 2), and the first pixel's centre is (0.5, 0.5). Returns the image's index."""
        self._keypoints.append(
            shaped(keypoints, "<f4", f"keypoints of {name}", -1, 2).copy()
        )
        return self._add(
            "images", name=str(name), lens=int(lens), count=len(self._keypoints[-1])
        )

    def add_matches(
        self,
        first: int,
        second: int,
        matches: ArrayLike,
        *,
        verified: bool = False,
        fundamental: ArrayLike | None = None,
        essential: ArrayLike | None = None,
    ) -> None:
        """Matches are (n, 2) indices of keypoints. Verified ones may come with their F and E."""
        matrices = {
            "fundamental": listed(fundamental, "F", 3, 3),
            "essential": listed(essential, "E", 3, 3),
        }
        self._matches.append(
            shaped(
                matches, "<i4", f"matches of images {first} and {second}", -1, 2
            ).copy()
        )
        self._add(
            "pairs",
            first=int(first),
            second=int(second),
            count=len(self._matches[-1]),
            verified=bool(verified),
            **matrices,
        )

    def add_rig(self, lenses: Sequence[int], sensor_from_rig: ArrayLike) -> int:
        """The first lens is the reference. Each other has a row qw, qx, qy, qz, tx, ty, tz; NaN if unknown."""
        return self._add(
            "rigs",
            lenses=[int(lens) for lens in lenses],
            poses=listed(sensor_from_rig, "sensor_from_rig", -1, 7),
        )

    def add_frame(self, rig: int, images: Sequence[int]) -> None:
        """The images that a rig took at one instant."""
        self._add("frames", rig=int(rig), images=[int(image) for image in images])

    def add_position_prior(
        self,
        image: int,
        position: ArrayLike,
        covariance: ArrayLike | None = None,
        *,
        wgs84: bool = False,
    ) -> None:
        """In metres, or as latitude, longitude and height. It is used under `priors=True`."""
        self._add(
            "positions",
            image=int(image),
            position=listed(position, "position", 3),
            covariance=listed(covariance, "covariance", 3, 3),
            wgs84=bool(wgs84),
        )

    def add_gravity_prior(self, image: int, down: ArrayLike) -> None:
        """The direction of down, in the camera's frame."""
        self._add("gravity", image=int(image), down=listed(down, "gravity", 3))

    def _packed(self) -> Packed:
        return {"kind": "matches", **self._parts}, [*self._keypoints, *self._matches]


@dataclass(frozen=True, eq=False)
class RelativePoses:
    """Pairs of indices, (n, 2), and for each qw, qx, qy, qz, tx, ty, tz with x_second = R x_first + t."""

    names: Sequence[str]
    pairs: ArrayLike
    poses: ArrayLike

    def _packed(self) -> Packed:
        pairs = shaped(self.pairs, "<i4", "pairs", -1, 2)
        poses = shaped(self.poses, "<f8", "poses", len(pairs), 7)
        return {
            "kind": "relative_poses",
            "names": [str(name) for name in self.names],
            "count": len(pairs),
        }, [pairs, poses]
