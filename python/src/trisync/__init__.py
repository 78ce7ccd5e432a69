"""Global structure from motion: files or NumPy arrays in, NumPy arrays out."""

from importlib.metadata import version

from ._engine import Engine, solve, synchronize
from ._errors import TrisyncError
from ._result import Model, Result, Warning
from ._scene import Lens, RelativePoses, Scene

__all__ = [
    "Engine",
    "Lens",
    "Model",
    "RelativePoses",
    "Result",
    "Scene",
    "TrisyncError",
    "Warning",
    "solve",
    "synchronize",
]
__version__ = version("trisync")
