"""The engine, and the calls that share one."""

import os
import threading
import weakref
from concurrent import futures
from concurrent.futures import Future
from functools import cache, partial
from typing import Any

from numpy.typing import ArrayLike

from . import _job
from ._child import Child
from ._job import Progress
from ._result import Result
from ._scene import RelativePoses, Scene

FilePath = str | os.PathLike[str]
Input = FilePath | Scene | RelativePoses
PATHS = ("priors_file", "from", "image_list")


def absolute(path: FilePath) -> str:
    """The child keeps the working directory that it started in."""
    return os.path.join(os.getcwd(), path)


def as_flags(options: dict[str, Any]) -> list[str]:
    """`from` is a word of Python's, so it is `from_` here."""
    flags = []
    for keyword, value in options.items():
        name = keyword.removesuffix("_")
        flag = "--" + name.replace("_", "-")
        if value is True:
            flags.append(flag)
        elif isinstance(value, list | tuple):
            flags += [f"{flag}={each}" for each in value]
        elif value is not None and value is not False:
            flags.append(f"{flag}={absolute(value) if name in PATHS else value}")
    return flags


class Engine:
    """One warm process, which runs many jobs at once. Safe from any thread.

    If the process dies, its jobs fail and the next job starts a new one. So does the first job after a fork.
    """

    def __init__(
        self,
        *,
        backend: str = "auto",
        threads: int = 0,
        memory: int | str | None = None,
    ) -> None:
        self._flags = as_flags(
            {"backend": backend, "threads": threads, "memory": memory}
        )
        self._closed = False
        self._forget_parent()
        ENGINES.add(self)
        self._start()

    def _forget_parent(self) -> None:
        self._lock = threading.Lock()
        self._jobs: set[Future[Result]] = set()

    def _start(self) -> None:
        self._child = Child(self._flags)
        self._stop = weakref.finalize(self, self._child.close)

    @property
    def pid(self) -> int:
        """That of the process which took the last job."""
        return self._child.process.pid

    def submit(
        self, scene: Input, output: FilePath | None = None, **options: Any
    ) -> Future[Result]:
        """Queues what `solve` does. Cancelling the future also stops a job that is running."""
        if isinstance(scene, Scene | RelativePoses):
            return self._submit(
                partial(_job.write_packed, scene._packed()), output, **options
            )
        return self._submit(lambda _: {"input": absolute(scene)}, output, **options)

    def solve(
        self, scene: Input, output: FilePath | None = None, **options: Any
    ) -> Result:
        """Solves any input of `trisync solve`, or a scene in memory, and writes the result folder if one is named.

        The keywords are the flags, as `intrinsics="fixed"` or `priors=True`. `progress` is called with
        a stage's name, its steps so far and their most, on a thread of the engine's: it must not wait for a job.
        """
        return _job.wait(self.submit(scene, output, **options))

    def synchronize(
        self, indices: ArrayLike, blocks: ArrayLike, **options: Any
    ) -> Result:
        """As `solve`, for trifocal blocks: (b, 3) indices, and (b, 3, 3, 3) numbers."""
        return _job.wait(
            self._submit(partial(_job.write_blocks, indices, blocks), **options)
        )

    def _submit(
        self,
        write: _job.Writer,
        output: FilePath | None = None,
        *,
        images: FilePath | None = None,
        progress: Progress | None = None,
        **options: Any,
    ) -> Future[Result]:
        paths = {
            name: absolute(path)
            for name, path in (("output", output), ("images", images))
            if path is not None
        }
        with self._lock:
            if self._closed:
                raise RuntimeError("the engine is closed")
            if not self._child.is_usable():
                self._stop.detach()
                self._start()
            child = self._child
        job = _job.start(child, paths | {"flags": as_flags(options)}, write, progress)
        self._jobs.add(job)
        # The callback also keeps this engine alive for as long as it has a job.
        job.add_done_callback(lambda done: self._jobs.discard(done))
        return job

    def close(self, *, cancel: bool = False) -> None:
        """Waits for the jobs, or cancels them, and ends the process. Safe to call twice."""
        with self._lock:
            self._closed = True
        try:
            futures.wait([] if cancel else list(self._jobs))
        finally:
            for job in list(self._jobs):
                job.cancel()
            self._stop()

    def __enter__(self) -> "Engine":  # noqa: PYI034 (Self needs Python 3.11)
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        self.close(cancel=kind is not None)


@cache
def shared_engine(*settings: tuple[str, Any]) -> Engine:
    return Engine(**dict(settings))


def engine_for(options: dict[str, Any]) -> Engine:
    """Takes the engine's keywords out of a job's."""
    return shared_engine(
        *(
            (name, options.pop(name))
            for name in ("backend", "threads", "memory")
            if name in options
        )
    )


def solve(scene: Input, output: FilePath | None = None, **options: Any) -> Result:
    """`Engine.solve`, on an engine that stays warm until Python ends. It takes the keywords of `Engine` too."""
    return engine_for(options).solve(scene, output, **options)


def synchronize(indices: ArrayLike, blocks: ArrayLike, **options: Any) -> Result:
    """`Engine.synchronize`, on the engine of `solve`."""
    return engine_for(options).synchronize(indices, blocks, **options)


def _forget_parents() -> None:
    for engine in ENGINES:
        engine._forget_parent()


ENGINES: weakref.WeakSet[Engine] = weakref.WeakSet()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_parents)
