"""One request, from its files to its future."""

import shutil
import tempfile
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from ._child import Child, Message
from ._errors import TrisyncError
from ._result import Result, read_result

Progress = Callable[[str, int, int], object]
"""Hears a stage's name, its steps so far, and how many it has at most."""


def start(
    child: Child,
    request: Message,
    arrays: list[NDArray[Any]],
    progress: Progress | None,
) -> Future[Result]:
    """The future stays pending until it is done, so that it can be cancelled while it runs."""
    future: Future[Result] = Future()
    folder = write_arrays(child, arrays)

    def hear(message: Message) -> None:
        with suppress(InvalidStateError):
            try:
                if "error" in message:
                    raise TrisyncError(message["kind"], message["error"])
                if "result" in message:
                    future.set_result(read_result(message["result"], folder))
                elif progress:
                    progress(*message["progress"])
            except BaseException as failure:  # noqa: BLE001 (it is the caller's to see)
                future.set_exception(failure)

    def clean_up(_: Future[Result]) -> None:
        child.cancel(number)
        shutil.rmtree(folder, ignore_errors=True)
        if future.cancelled():
            future.set_running_or_notify_cancel()

    number = child.ask(
        request | {"folder": str(folder), "progress": bool(progress)}, hear
    )
    future.add_done_callback(clean_up)
    return future


def write_arrays(child: Child, arrays: list[NDArray[Any]]) -> Path:
    """Returns the job's own folder."""
    folder = None
    try:
        folder = Path(tempfile.mkdtemp(dir=child.folder))
        with (folder / "scene").open("wb") as file:
            file.writelines(array.data for array in arrays if array.size)
    except OSError as error:
        if folder:
            shutil.rmtree(folder, ignore_errors=True)
        raise TrisyncError(
            "unavailable", f"cannot hand the scene to the engine: {error}"
        ) from error
    return folder


def wait(future: Future[Result]) -> Result:
    """Ctrl-C cancels the job."""
    try:
        return future.result()
    finally:
        future.cancel()
