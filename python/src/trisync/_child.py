"""One JVM as a child process, and the requests that it has yet to answer."""

import itertools
import json
import logging
import os
import shutil
import subprocess
import tempfile
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from . import _jvm
from ._errors import TrisyncError

Message = dict[str, Any]
LOG = logging.getLogger("trisync")
EXIT_SECONDS = 5


class Child:
    """Ends when its standard input closes, and so with this process, however that ends."""

    def __init__(self, flags: list[str]) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="trisync-"))
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the child)
        try:
            # In a session of its own it does not hear Ctrl-C, which cancels a job and no more.
            self.process = subprocess.Popen(
                [*_jvm.command("Service"), str(self.folder), *flags],
                env=_jvm.environment(),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._errors,
                bufsize=0,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except OSError as error:
            self._errors.close()
            self.folder.rmdir()
            raise TrisyncError(
                "unavailable", f"the engine does not start: {error}"
            ) from error
        assert self.process.stdin and self.process.stdout
        self._requests, self._replies = self.process.stdin, self.process.stdout
        self._owner = os.getpid()
        self._numbers = itertools.count()
        self._listeners: dict[int, Callable[[Message], None]] = {}
        self._sending = threading.Lock()
        self._ready = threading.Event()
        self._failure: Message | None = None
        CHILDREN.add(self)
        self._reader = threading.Thread(target=self._read, name="trisync", daemon=True)
        self._reader.start()
        try:
            self._ready.wait()
            if self._failure:
                raise TrisyncError(self._failure["kind"], self._failure["error"])
        except BaseException:
            self.close()
            raise

    def is_usable(self) -> bool:
        return (
            self._owner == os.getpid()
            and not self._failure
            and self.process.poll() is None
        )

    def ask(self, request: Message, listener: Callable[[Message], None]) -> int:
        """The listener hears any progress, then a result or an error. Returns the request's number."""
        number = next(self._numbers)
        self._listeners[number] = listener
        self._send(request | {"id": number})
        if self._failure:
            self._deliver(self._failure | {"id": number})
        return number

    def cancel(self, number: int) -> None:
        if self._listeners.pop(number, None):
            self._send({"id": number, "cancel": True})

    def _send(self, message: Message) -> None:
        rest = memoryview(json.dumps(message).encode() + b"\n")
        # If the child is gone, the reader fails every request.
        with self._sending, suppress(OSError, ValueError):
            size = len(rest)
            try:
                while rest:
                    rest = rest[self._requests.write(rest) :]
            finally:
                # After half a line, as Ctrl-C can leave, nothing more would be understood.
                if 0 < len(rest) < size:
                    self._requests.close()

    def _deliver(self, message: Message) -> None:
        find = self._listeners.get if "progress" in message else self._listeners.pop
        if listener := find(message["id"], None):
            listener(message)

    def _read(self) -> None:
        stray = b""
        rest = b""
        while chunk := self._replies.read(1 << 20):
            *lines, rest = (rest + chunk).split(b"\n")
            for line in lines:
                if line.startswith(b"{"):
                    self._hear(json.loads(line))
                else:  # The JVM itself reports a crash or a wrong flag here.
                    stray += line + b" "
        code = self.process.wait()
        self._errors.seek(0)
        words = " ".join(
            (stray + self._errors.read()).decode(errors="replace").split()
        )[:500]
        self._failure = self._failure or {
            "kind": "unavailable",
            "error": f"the engine ended with code {code}. {words}".strip(),
        }
        self._ready.set()
        for number in list(self._listeners):
            self._deliver(self._failure | {"id": number})
        self._close_files()
        shutil.rmtree(self.folder, ignore_errors=True)

    def _hear(self, message: Message) -> None:
        if "log" in message:
            LOG.log(
                logging.WARNING if message["warning"] else logging.INFO,
                "%s",
                message["log"],
            )
        elif "id" in message:
            self._deliver(message)
        else:
            self._failure = message if "error" in message else None
            self._ready.set()

    def _close_files(self) -> None:
        for file in (self._requests, self._replies, self._errors):
            file.close()

    def close(self) -> None:
        if self._owner != os.getpid():
            return
        self._requests.close()
        try:
            self.process.wait(EXIT_SECONDS)
        except subprocess.TimeoutExpired:
            self.process.kill()
        if threading.current_thread() is not self._reader:
            self._reader.join()


def _disown_children() -> None:
    """A forked copy of a pipe would keep its child alive after the parent."""
    for child in CHILDREN:
        child._requests.close()
        child._replies.close()


CHILDREN: weakref.WeakSet[Child] = weakref.WeakSet()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_children)
