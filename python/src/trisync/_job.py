"""One request, from its files to its future."""

import os
import shutil
import tempfile
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ._child import Child, Message
from ._errors import TrisyncError
from ._result import Result, read_result
from ._scene import Packed

Progress = Callable[[str, int, int], object]
"""Hears a stage's name, its steps so far, and how many it has at most."""

Writer = Callable[[Path], Message]
"""Puts a scene into the job's own folder, and says where the engine finds it."""


def write_packed(packed: Packed, folder: Path) -> Message:
    with (folder / "scene").open("wb") as file:
        file.writelines(array.data for array in packed[1] if array.size)
    return {"scene": packed[0]}


def write_blocks(indices: ArrayLike, blocks: ArrayLike, folder: Path) -> Message:
    """The engine reads these on all its threads, straight into their places."""
    for name, array in (("indices", indices), ("blocks", blocks)):
        try:
            np.save(folder / name, np.asarray(array), allow_pickle=False)
        except ValueError as error:
            raise TrisyncError(
                "bad_input", f"{name}: expected an array of numbers"
            ) from error
    return {"input": str(folder)}


def start(
    child: Child, request: Message, write: Writer, progress: Progress | None
) -> Future[Result]:
    """The future stays pending until it is done, so that it can be cancelled while it runs."""
    future: Future[Result] = Future()
    folder, scene = hand_over(child, write)

    def hear(message: Message) -> None:
        with suppress(InvalidStateError):
            try:
                if "error" in message:
                    words = message["error"].replace(f"{folder}{os.sep}", "")
                    raise TrisyncError(message["kind"], words)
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
        request | scene | {"folder": str(folder), "progress": bool(progress)}, hear
    )
    future.add_done_callback(clean_up)
    return future


def hand_over(child: Child, write: Writer) -> tuple[Path, Message]:
    with ExitStack() as undo:
        try:
            folder = Path(tempfile.mkdtemp(dir=child.folder))
            undo.callback(shutil.rmtree, folder, ignore_errors=True)
            scene = write(folder)
        except OSError as error:
            raise TrisyncError(
                "unavailable", f"cannot hand the scene to the engine: {error}"
            ) from error
        undo.pop_all()
    return folder, scene


def wait(future: Future[Result]) -> Result:
    """Ctrl-C cancels the job."""
    try:
        return future.result()
    finally:
        future.cancel()
